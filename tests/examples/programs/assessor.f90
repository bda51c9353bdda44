! Reads and writes as VPA-2BOX does, but takes the survey for the stock and has no search.
! It fails in the year that the variable FAILING_YEAR names, and still ends with status 0.
program assessor
  implicit none
  character(200) :: control, data, report, word
  integer :: first, last, young, plus, year, age, survey, i
  double precision :: catch(0:30, 1990:2100), stock(0:30, 1990:2100), value

  call get_command_argument(1, control)
  open (10, file=control, status='old')
  word = next(); word = next(); read (word, *) data
  word = next(); word = next(); read (word, *) report
  close (10)
  open (12, file='VPA-2BOX.LOG')
  open (10, file=data, status='old')
  word = next(); read (word, *) first, last
  word = next(); read (word, *) young, plus
  call get_environment_variable('FAILING_YEAR', control)
  write (word, '(i0)') last
  if (word == control) then
    print *, 'ERROR: the search has not converged'
    stop
  end if
  do i = 1, 4
    word = next()
  end do
  do i = first, last
    read (10, *) year, catch(young:plus, year)
  end do
  do i = young, plus + 1
    word = next()
  end do
  stock = 1d6
  do
    word = next()
    if (word == '-1') exit
    read (word, *) survey, year, value
    stock(young + survey - 1, year) = 1d6 * value
  end do

  open (7, file=report)
  write (7, '(a, /, a, /, 30i7)') 'TABLE 1. FISHING MORTALITY RATE', '=====', (age, age=young, plus)
  write (7, '(a)') '-----'
  do year = first, last
    write (7, '(i5, 30f9.3)') year, catch(young:plus, year) / stock(young:plus, year)
  end do
  write (7, '(a, //, a, /, 30i13)') '=====', 'TABLE 2. ABUNDANCE', (age, age=young, plus)
  write (7, '(a)') '-----'
  do year = first, last
    write (7, '(i5, 30f13.0)') year, stock(young:plus, year)
  end do
  write (7, '(i5, 13x, 30f13.0)') last + 1, stock(young:plus - 1, last)
  write (12, *) 'DETERMINISTIC RUN COMPLETED'
contains
  character(200) function next()
    do
      read (10, '(a)') next
      if (next(1:1) /= '#') return
    end do
  end function
end program
