"""Write a year and its weather, which are too long to keep."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

header, *day = Path("day.csv").read_text().splitlines()
Path("data").mkdir()
Path("data/year.csv").write_text("\n".join([header, *day * 365]))
shutil.copy("products.csv", "data/catalogue.csv")
hours = [datetime(2015, 1, 1) + timedelta(hours=hour) for hour in range(8760)]
rows = [f"{t.month} {t.day} {t.hour + 1} 3 2 {300 * (8 < t.hour < 16)} 0" for t in hours]
Path("data/weather.dat").write_text("\n".join(["MM DD HH t WG B D", "***", *rows]))
