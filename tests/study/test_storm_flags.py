from gisflow.study._storm_flags import gathered


def test_a_warning_of_many_places_names_the_first_few():
    flags = [("ia_over_p", "Ia/P is under 0.1.", f"S{number}") for number in range(1, 2001)]
    (caution,) = gathered([("existing", "ten", flags)])
    assert "at 2,000 places" in caution.message and caution.message.endswith("S9, S10 and 1,990 more]")
