import attrs

import polarlab


@attrs.frozen
class ClippedScl:
    """SCL in which no single decision adds more than a limit to the path metric."""

    L: int = polarlab.parameter(8, "List size.", low=1, high=65536)
    limit: float = polarlab.parameter(20.0, "In units of the path metric.", low=0)

    def prepare(self, code, channel):
        from polarlab import kit

        def extend(metric, llr, bit):
            return metric + min(max(llr if bit else -llr, 0), self.limit)

        return kit.scl(code, self.L, rules=kit.Rules(extend=extend)).decode


@polarlab.hookimpl
def polarlab_decoders():
    return {"clipped-scl": ClippedScl}
