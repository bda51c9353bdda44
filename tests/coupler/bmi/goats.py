"""A BMI model that knows nothing of the coupler: goats that each day eat a share of the grass."""

from pathlib import Path

import numpy as np


class Goats:
    def initialize(self, config_file):
        self.share = float(Path(config_file).read_text())
        self.day = 100.0
        self.values = {"grass__mass": np.zeros(2), "meal": np.zeros(2), "days": np.zeros(1, "i4")}

    def update(self):
        self.day += 1
        self.values["days"] += 1
        self.values["meal"][:] = self.share * self.values["grass__mass"]

    def update_until(self, time):
        raise NotImplementedError

    def finalize(self):
        del self.values

    def get_current_time(self):
        return self.day

    def get_time_units(self):
        return "d"

    def get_input_var_names(self):
        return ("grass__mass",)

    def get_output_var_names(self):
        return ("meal", "days")

    def get_var_units(self, name):
        return {"grass__mass": "kg", "meal": "Gg", "days": "-"}[name]

    def get_var_type(self, name):
        return str(self.values[name].dtype)

    def get_var_nbytes(self, name):
        return self.values[name].nbytes

    def get_var_itemsize(self, name):
        return self.values[name].itemsize

    def get_value(self, name, dest):
        dest[:] = self.values[name]
        return dest

    def set_value(self, name, src):
        self.values[name][:] = src
