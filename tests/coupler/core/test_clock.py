from coupler import Calendar, Context, Date


def test_a_run_year_is_numbered_by_its_end():
    calendar = Calendar(1992, 10, 12, 20)
    assert [str(calendar.date(step)) for step in (0, 2, 3, 239)] == [
        "1992-10",
        "1992-12",
        "1993-01",
        "2012-09",
    ]
    assert (calendar.steps, calendar.year_labels) == (240, range(1993, 2013))


def test_yearly_steps():
    calendar = Calendar(1994, 1, 1, 3)
    assert (calendar.date(2), calendar.year_labels) == (Date(2, 1996, 1), range(1994, 1997))


def test_leap_years():
    assert [Date(0, year, 2).days_in_month for year in (1996, 2000, 2100, 10400)] == [
        29,
        29,
        28,
        29,
    ]


def test_a_random_stream_depends_on_seed_replicate_purpose_and_occasion_only():
    def draw(name="cod", years=1, purpose="recruits", occasion=1995, **stream):
        context = Context(name, Calendar(1992, 10, 12, years), **stream)
        return context.random(purpose, occasion).random()

    assert draw() == draw(name="herring", years=50)
    assert len({draw(), draw(seed=2), draw(replicate=1), draw(purpose="x"), draw(occasion=1)}) == 5


def test_seasons_and_half_months():
    seasons, halves = Calendar(1999, 10, 2, 2), Calendar(2000, 1, 24, 1)
    assert [str(seasons.date(step)) for step in range(3)] == ["1999-10", "2000-04", "2000-10"]
    assert [seasons.days_before(step) for step in range(3)] == [0, 183, 366]
    assert [halves.date(step).month for step in range(5)] == [1, 1, 2, 2, 3]
    assert [halves.days_before(step) for step in (1, 2, 3, 4, 24)] == [15, 31, 46, 60, 366]
