"""A rival: the same accounts as an OpenFisca model, in floats. It stores only its results."""

import numpy as np
import pandas as pd
from openfisca_core.entities import build_entity
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

series = pd.read_csv("employee.csv", index_col="year")
point_value = series.replacement_rate * series.reference_wage / series.reference_career
earnings = pd.read_csv("earnings.csv", engine="pyarrow")
years = range(earnings.year.min(), earnings.year.max() + 1)
Member = build_entity(key="member", plural="members", label="A member", is_person=True)


class pay(Variable):
    entity = Member
    value_type = float
    definition_period = DateUnit.YEAR


class balance(Variable):
    entity = Member
    value_type = float
    definition_period = DateUnit.YEAR

    def formula(member, period):
        year = period.start.year
        counted = np.minimum(member("pay", period), series.ceiling[year])
        revalued = member("balance", period.last_year) * (point_value[year] / point_value[year - 1])
        return revalued + counted * (point_value[year] / series.reference_wage[year])


law = TaxBenefitSystem([Member])
law.add_variables(pay, balance)
rows, member_ids = pd.factorize(earnings.member_id)
simulation = SimulationBuilder().build_default_simulation(law, len(member_ids))
simulation.max_spiral_loops = len(years) + 1
simulation.set_input("balance", str(years[0] - 1), np.zeros(len(member_ids)))
grid = np.zeros((len(years), len(member_ids)), np.float32)
grid[earnings.year.to_numpy() - years[0], rows] = earnings.earnings.to_numpy()
for year, wages in zip(years, grid, strict=True):
    simulation.set_input("pay", str(year), wages)
results = {str(year): simulation.calculate("balance", str(year)) for year in range(2019, 2025)}
pd.DataFrame({"member_id": member_ids, **results}).to_parquet("rival.parquet")
