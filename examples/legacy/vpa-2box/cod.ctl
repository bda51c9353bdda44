# The title, and the files of data, parameters, report, estimates, spreadsheet and tags
'Cod in {{ year }}'
'cod.dat'
'cod.par'
'cod.res'
'cod.est'
'cod.spd'
'none'
# One stock, no mixing, no tags
1
1
0
# The search: seed, most restarts, equal results in a row that end it, size of the first step
-911
100
3
0.4
# The surveys: scaled by their means, CVs as in the data, variance scaled by a factor
1
0
0
# No ties on the last years' selection, recruitment or other stocks, and no recruitment curve
0
0
0
0
# Search for last year's F, and solve for the catchabilities
1
0
# No bootstrap, retrospective or covariance
0
0
0
@
