"""Flooding: every check reads the posteriors of the iteration before."""

from cosetshape.codes.code import Code
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.decoding.settings import FloodingSettings
from cosetshape.support.settings import Settings


class Flooding(MessagePassing):
    algorithm = "flooding"
    own_settings = (*MessagePassing.own_settings, FloodingSettings)

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        self.flooding = settings.of(FloodingSettings)
        # No posterior saturates before a message is stored, so `plain` and `effective` are one.
        self.ignores = (
            () if self.arithmetic.settings.saturation == "clip-stored" else ("saturation",)
        )
