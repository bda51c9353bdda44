! A main program for CATCHLIMIT, the Norwegian Computing Center's routine for the catch limit of the
! Revised Management Procedure. It reads a history from standard input, and prints a report.
program catch_limit
  implicit none
  integer, parameter :: dp = kind(1d0)
  integer :: first_year, years, surveys, year, i, rules, points, fault
  integer, allocatable :: survey_years(:)
  real(dp) :: quantile, cv, limit, accuracy
  real(dp), allocatable :: catches(:), estimates(:), information(:), work(:), stock(:), residuals(:)

  read (*, *) quantile
  read (*, *) first_year, years
  allocate (catches(years), stock(0:years + 1))
  do i = 1, years
    read (*, *) year, catches(i)
  end do

  read (*, *) surveys
  allocate (survey_years(surveys), estimates(surveys), residuals(surveys))
  allocate (information(surveys * (surveys + 1) / 2), work(surveys * (surveys + 7) / 2))
  information = 0  ! The lower triangle, row by row. The surveys are independent.
  do i = 1, surveys
    read (*, *) year, estimates(i), cv
    survey_years(i) = year - first_year + 1
    information(i * (i + 1) / 2) = 1 / cv**2
  end do

  ! The ranges of productivity, depletion and survey bias, the protection level, the slope and the
  ! weight of the data are those of IWC (1994), Rep. int. Whal. Commn 44: 145-152.
  rules = 8  ! The routine writes to this, so it cannot be a constant.
  fault = 1
  call catchlimit(years, surveys, catches, estimates, information, work, survey_years, quantile, &
                  0d0, 0.05d0, 0d0, 1d0, 0d0, 5d0 / 3, 0.54d0, 3d0, 4d0, rules, &
                  limit, 0.2d0, accuracy, points, stock, residuals, 0, 6, fault)
  if (fault /= 0) then
    print '(a, i0)', 'ERROR: CATCHLIMIT ended with IFAIL = ', fault
  else
    print '(a, i0, a, f12.2)', 'Catch limit for ', first_year + years, ':', limit
    print '(a, f8.3, a, i0, a)', 'Accuracy:', accuracy, ' with ', points, ' points'
  end if
end program
