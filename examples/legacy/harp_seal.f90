! The harp seals of Bogstad, Hiis Hauge and Ulltang (1997), as a program that knows only files.
!
! It reads seal.par once. Then, twice a month, it waits for seal.in, deletes it, and writes
! seal.out. It ends when seal.stop appears. harp-seal.toml describes the three layouts.
!
!     gfortran -O2 -o harp_seal harp_seal.f90

program harp_seal
  use, intrinsic :: iso_c_binding, only: c_int
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none

  interface
    integer(c_int) function usleep(microseconds) bind(c)
      import :: c_int
      integer(c_int), value :: microseconds
    end function
  end interface

  integer, parameter :: oldest = 16, areas = 7, fishes = 3, foods = 4, female = 1
  integer, parameter :: feeding_phase = 3, most_records = 200
  integer, parameter :: days(12) = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
  ! Square nautical miles (Appendix 2).
  real(dp), parameter :: area_size(areas) = 1000 * [14, 21, 50, 34, 90, 60, 90]
  character(*), parameter :: numbers = '(4ES25.16E3)'

  real(dp) :: number(0:oldest, 2)    ! animals, by age and sex
  real(dp) :: weight(0:oldest, 2)    ! kg
  real(dp) :: mortality(0:oldest)    ! per month
  real(dp) :: birth_rate(0:oldest)   ! pups per female and year
  real(dp) :: share(areas, 12)       ! of the stock, by area and month
  real(dp) :: power(12)              ! W/kg, by month
  real(dp) :: suitability(foods)
  real(dp) :: energy_content(foods)  ! kJ/g, which is TJ/kt
  real(dp) :: other_food(areas)      ! kt/nmi2
  real(dp) :: pup_rate, older_rate   ! shares caught in a year
  real(dp) :: recorded(3, most_records)  ! year, pups and older seals caught
  integer :: birth_month, hunt_month, records

  real(dp) :: fish(areas, fishes)    ! kt
  integer :: year, month, phase, in, out

  call read_parameters()
  do while (input_has_come())
    open (newunit=in, file='seal.in', status='old')
    read (in, '(3I5)') year, month, phase
    if (phase == feeding_phase) read (in, *) fish
    close (in, status='delete')

    open (newunit=out, file='seal.out', status='replace')
    write (out, '(3I5)') year, month, phase
    if (phase == feeding_phase) then
      call feed()
    else
      call die()
    end if
    close (out)
  end do

contains

  logical function input_has_come()
    logical :: told_to_stop
    integer :: ignored
    do
      inquire (file='seal.in', exist=input_has_come)
      inquire (file='seal.stop', exist=told_to_stop)
      if (input_has_come .or. told_to_stop) return
      ignored = usleep(200)
    end do
  end function

  subroutine read_parameters()
    real(dp) :: total, by_age(0:oldest), asymptote(2), growth_rate(2), shape
    integer :: par, age, status

    open (newunit=par, file='seal.par', status='old')
    read (par, *) total, by_age
    read (par, *) mortality(0), mortality(1)
    read (par, *) birth_month, birth_rate
    read (par, *) share
    read (par, *) asymptote, growth_rate, shape
    read (par, *) power
    read (par, *) suitability
    read (par, *) energy_content
    read (par, *) other_food
    read (par, *) hunt_month, pup_rate, older_rate
    do records = 0, most_records - 1
      read (par, *, iostat=status) recorded(:, records + 1)
      if (status /= 0) exit
    end do
    close (par)

    mortality(2:) = mortality(1)
    share = share / spread(sum(share, dim=1), 1, areas)
    do age = 0, oldest
      number(age, :) = total * by_age(age) / sum(by_age) / 2
      ! Eq. 26, at the middle of the year of age.
      weight(age, :) = asymptote * exp(-shape * exp(-growth_rate * (age + 0.5_dp)))
    end do
    print '(A, F9.0, A)', 'Starting with', total, ' harp seals'
  end subroutine

  ! The month's ageing, births and hunt, and then what the seals would eat.
  subroutine feed()
    real(dp) :: births, pups, older, need, suitable(foods), eaten(areas, foods)
    integer :: area

    if (month == 1) then
      number(oldest - 1, :) = number(oldest - 1, :) + number(oldest, :)
      number = eoshift(number, -1, dim=1)
    end if

    births = 0
    if (month == birth_month) births = sum(birth_rate * number(:, female))  ! eq. 20
    number(0, :) = number(0, :) + births / 2

    pups = 0
    older = 0
    if (month == hunt_month) call hunt(pups, older)

    need = power(month) * sum(number * weight) * days(month) * 86400e-12_dp  ! TJ, eq. 27
    do area = 1, areas
      suitable = suitability * [fish(area, :), other_food(area) * area_size(area)]
      eaten(area, :) = need * share(area, month) * suitable &
                       / max(sum(energy_content * suitable), tiny(need))  ! eq. 28
    end do

    write (out, numbers) eaten
    write (out, numbers) sum(number) * share(:, month)
    write (out, numbers) births, pups + older, pups
  end subroutine

  ! The recorded catch of the year, or else fixed shares of the pups and of the older seals.
  subroutine hunt(pups, older)
    real(dp), intent(out) :: pups, older
    real(dp) :: all_pups, all_older
    integer :: record

    all_pups = sum(number(0, :))
    all_older = sum(number(1:, :))
    pups = pup_rate * all_pups
    older = older_rate * all_older
    do record = 1, records
      if (nint(recorded(1, record)) == year) then
        pups = min(recorded(2, record), all_pups)
        older = min(recorded(3, record), all_older)
      end if
    end do
    if (pups > 0) number(0, :) = number(0, :) * (1 - pups / all_pups)
    if (older > 0) number(1:, :) = number(1:, :) * (1 - older / all_older)
  end subroutine

  subroutine die()
    real(dp) :: survivors(0:oldest, 2)

    survivors = number * spread(exp(-mortality), 2, 2)
    write (out, numbers) survivors
    write (out, numbers) sum(number - survivors)
    number = survivors
  end subroutine

end program
