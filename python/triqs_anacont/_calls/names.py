"""The public names that need the numerical libraries."""

from .._data.functions import ImaginaryTime as ImaginaryTime
from .._data.functions import Legendre as Legendre
from .._data.functions import Matsubara as Matsubara
from .._maxent.method import MaxEnt as MaxEnt
from .._pade.method import Pade as Pade
from .._results.result import Result as Result
from .api import continue_chi as continue_chi
from .api import continue_gf as continue_gf
from .api import continue_sigma as continue_sigma
