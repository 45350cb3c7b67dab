"""The logic of each check rule."""

from typing import Any

from cosetshape import InputError
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape_hdl.decoder.rules.bp import BpLogic
from cosetshape_hdl.decoder.rules.normalized_min_sum import NormalizedLogic
from cosetshape_hdl.decoder.rules.offset_min_sum import OffsetLogic
from cosetshape_hdl.decoder.rules.rule import RuleLogic

RULE_LOGIC: dict[str, type[RuleLogic[Any]]] = {
    "bp": BpLogic,
    "offset-min-sum": OffsetLogic,
    "normalized-min-sum": NormalizedLogic,
}


def logic_of(rule: CheckRule, columns: int, kind: str) -> RuleLogic[Any]:
    if rule.name not in RULE_LOGIC:
        raise InputError(
            f"decoder.rule = {rule.name!r}; allowed for a {kind} core: {', '.join(RULE_LOGIC)}"
        )
    return RULE_LOGIC[rule.name](rule, columns)
