"""A plug-in for either engine, whose step stands in for all those that need OpenROAD.

`Test.Layout` gives the GDS that TEST_GDS names, and the metrics in TEST_METRICS.
"""

import importlib
import json
import os
import shutil

package = __name__.partition("_")[0]
common, state, steps = (importlib.import_module(f"{package}.{name}") for name in ("common", "state", "steps"))


@steps.Step.factory.register()
class Layout(steps.Step):
    id = "Test.Layout"
    inputs = ()
    outputs = (state.DesignFormat.GDS,)

    def run(self, state_in, **_):
        gds = shutil.copy(os.environ["TEST_GDS"], self.step_dir)
        return {state.DesignFormat.GDS: common.Path(gds)}, json.loads(os.environ["TEST_METRICS"])
