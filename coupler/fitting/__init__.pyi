from .calibration import fit as fit
from .forecasting import forecast as forecast
from .importance import sensitivity as sensitivity
from .outcome import Fit as Fit
