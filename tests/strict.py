"""Makes a deprecation an error if our own code, our tests or the manual's examples have called for it.

With ACD_STRICT, every process of the tests runs this first. A library should attribute such a warning to its caller,
but scikit-learn attributes most to itself. So all of its FutureWarnings count, since only we call it.
"""

import warnings

OURS = r"(acd|benchmarks|test_\w+|dense|exact|harness|__main__|mine|study|saga)(\.|$)"
for category in DeprecationWarning, PendingDeprecationWarning, FutureWarning:
    warnings.filterwarnings("error", category=category, module=OURS)
warnings.filterwarnings("error", category=FutureWarning, module=r"sklearn(\.|$)")
