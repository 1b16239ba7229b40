"""The simulated building with its plant limited by the setpoint, through a cold snap.

python -m tests.benchmarks.closed_loop
"""

from tests.support.trained import closed_loop, trained

CASES = {
    "no limit": {"limited": False},
    "limited": {},
    "limited, with the forecaster kept from its own setpoints": {"told": False},
}

if __name__ == "__main__":
    print("The building takes 10 % more heat than the model knows. Days 4 to 7 of 21 are 12 K colder.")
    for name, how in CASES.items():
        steps = closed_loop(trained(), 21, size=1.1, **how)[0].steps
        last_kwh, coldest_c = sum(s.heat_kw for s in steps[-7 * 96 :]) / 4, min(s.indoor_c for s in steps if s.occupied)
        print(f"{name}: {last_kwh:,.0f} kWh in the last week; coldest while in use {coldest_c:.1f} °C")
