import attrs

import polarlab


@attrs.frozen
class ForgetfulScl:
    """SCL in which the penalties of earlier decisions fade from the path metric."""

    L: int = polarlab.parameter(8, "List size.", low=1, high=65536)
    memory: float = polarlab.parameter(0.99, "What each bit leaves of the metric.", low=0, high=1)

    def prepare(self, code, channel):
        from polarlab import kit

        def extend(metric, llr, bit):
            return self.memory * metric + kit.penalty_min_sum(llr, bit)

        return kit.scl(code, self.L, rules=kit.Rules(extend=extend)).decode


@polarlab.hookimpl
def polarlab_decoders():
    return {"forgetful-scl": ForgetfulScl}
