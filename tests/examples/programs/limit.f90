! Has the arguments of CATCHLIMIT, and a rule that can be followed by hand: a share of the surveys'
! weighted mean, less a thousandth of all catches, plus the age of the last survey.
subroutine catchlimit(years, surveys, catches, estimates, information, work, survey_years, quantile, &
                      a, b, c, d, e, f, g, h, k, rules, limit, wanted, accuracy, points, stock, &
                      residuals, talk, unit, fault)
  implicit double precision (a-h, k, l, q-s, w)
  integer :: years, surveys, survey_years(surveys), rules, points, talk, unit, fault, i
  double precision :: catches(years), estimates(surveys), information(*), weights(surveys)
  dimension work(*), stock(*), residuals(*)
  weights = [(information(i * (i + 1) / 2), i=1, surveys)]
  limit = quantile / 50 * sum(weights * estimates) / sum(weights) - sum(catches) / 1000
  limit = limit + years - survey_years(surveys)
  accuracy = 0; points = 0; fault = 0
end subroutine
