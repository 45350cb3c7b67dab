"""The check rules."""

from cosetshape.decoding.rules.bp import BeliefPropagation
from cosetshape.decoding.rules.normalized_min_sum import NormalizedMinSum
from cosetshape.decoding.rules.offset_min_sum import OffsetMinSum
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.rules.table_min_sum import TableMinSum
from cosetshape.support.settings import SettingGroup, Settings

# Exported packages number the rules in this order, so a new one goes last.
CHECK_RULES: dict[str, type[CheckRule]] = {
    "bp": BeliefPropagation,
    "offset-min-sum": OffsetMinSum,
    "normalized-min-sum": NormalizedMinSum,
    "table-min-sum": TableMinSum,
}


class RuleChoice(SettingGroup):
    section, choices = "decoder", {"rule": CHECK_RULES}
    rule: str = "bp"


def rule_kind(settings: Settings) -> type[CheckRule]:
    return CHECK_RULES[settings.of(RuleChoice).rule]


def build_rule(settings: Settings) -> CheckRule:
    return rule_kind(settings)(settings)


def rule_groups() -> list[type[SettingGroup]]:
    """The settings of every rule."""
    return list(
        dict.fromkeys(group for kind in CHECK_RULES.values() for group in kind.own_settings)
    )
