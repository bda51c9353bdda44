# Next year's quota is the last catch, changed as the survey's biomass in the last two years differs
# from that in the three before, but by at most a fifth. The rule is illustrative.
cod <- read.csv(commandArgs(trailingOnly = TRUE)[1])
index <- tail(cod$index, 5)
change <- mean(index[4:5]) / mean(index[1:3])
quota <- tail(cod$catch, 1) * min(max(change, 0.8), 1.2)
cat(sprintf("The survey has changed by %+.0f%%\n", 100 * (change - 1)))
cat(sprintf("Quota for %d: %.3f kt\n", max(cod$year) + 1, quota))
