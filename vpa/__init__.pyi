from .api import AssessmentWarning as AssessmentWarning
from .api import assess as assess
from .api import forecast as forecast
from .api import msvpa as msvpa
from .api import read_stock as read_stock
from .api import reference_points as reference_points
from .api import retrospective as retrospective
from .api import write_stock as write_stock
