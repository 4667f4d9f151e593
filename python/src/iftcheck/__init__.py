"""Can I trust this estimator's error bars, and what does it cost?

This package hands arrays to the iftcheck command, which it holds, and reads its answers.
"""

from ._command import Error, InputError
from ._fit import Fit, FitError, fit
from ._judge import judge
from ._validate import validate
from ._verdict import Verdict

__all__ = ["Error", "Fit", "FitError", "InputError", "Verdict", "fit", "judge", "validate"]
