"""Free practice: the arm follows the muscles, and nothing is scored."""

from dataclasses import replace

from avatar.arm.motions import Repertoire, parts_of
from avatar.arm.prompt import Prompt
from avatar.arm.prosthesis import Prosthesis
from avatar.arm.steering import Axis, Steering
from avatar.tasks.base import Task, View
from avatar.tasks.info import TaskInfo
from avatar.tasks.protocol import ProsthesisProtocol, Seconds, Span, Speed
from avatar.tasks.tabletop.task import device_of, scene_of
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import REST

RELAX_S, MOVE_S = 2.0, 3.0


class PracticeProtocol(ProsthesisProtocol, frozen=True, kw_only=True):
    """Settings of free practice. With `proportional`, effort sets the joints' speeds."""

    travel_s: Span = 1.0
    proportional: bool = False
    speed_deg_s: Speed = 100.0
    ramp_s: Seconds = 0.5


class Practice(Task):
    """Free practice, which suggests each motion in turn.

    The suggestions are shown, and learned from, only while `adapt` is on.
    """

    protocol: PracticeProtocol
    about = TaskInfo(
        title=_("Free practice"),
        summary=_("The arm follows your muscles."),
        help=_(
            "The arm follows your muscles, and nothing is scored. In the web, each spoke is an "
            "electrode: the bold line is you now, and the others are your calibrated motions. With "
            "Learn on, follow the suggestions and the trainer adapts to you; Undo takes that back."
        ),
        kind="practice",
        icon="play",
    )

    def __init__(self, protocol: PracticeProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        pairs = repertoire.pairs()
        paired = {motion for pair in pairs for motion in pair}
        alone = [m for m in repertoire.motions if m not in paired and len(parts_of(m.name)) == 1]
        axes = [*(Axis(*pair) for pair in pairs), *map(Axis, alone)]
        self.steering = None
        if protocol.proportional and axes:
            self.steering = Steering(axes, protocol.speed_deg_s, protocol.ramp_s, True)
        self.device = None
        if protocol.prosthesis or protocol.device:
            self.device = Prosthesis(device_of(protocol, repertoire))
            self.pose = self.device.pose
        self._elapsed_s = 0.0
        self._decided = REST

    def advance(self, decision: Decision) -> None:
        self._elapsed_s += self.step_s
        self._decided = decision.motion
        if self.device:
            self.device.step(decision, self.step_s)
            self.pose = self.device.pose
        elif self.steering:
            self.pose = self.steering.step(decision, self.step_s)
        else:
            self.head_for(decision.motion)
        asked = self._suggestion() if self.adapt else None
        if asked and asked != self.asked:
            self.note("cue", asked)
        self.asked = asked
        self.done = 0 < self.protocol.duration_s <= self._elapsed_s

    def interrupt(self) -> None:
        self._decided = REST
        if self.device:
            self.device.stop()

    def view(self) -> View:
        view = self._words()
        if not self.device:
            return view
        return replace(view, ghost=None, scene=scene_of(self.device, "free", self._elapsed_s))

    def _words(self) -> View:
        suggested = self.repertoire[self._suggestion()]
        moving = suggested.name != REST
        prompt = Prompt(suggested if moving else None, seen=self._decided)
        if not self.adapt:
            return View("free", self._decided, prompt=prompt)
        if not moving:
            return View("relax", _("Relax"), suggested.hint, prompt=prompt)
        ghost = self.repertoire.pose(suggested.name)
        return View("move", suggested.name, suggested.hint, ghost=ghost, prompt=prompt)

    def _suggestion(self) -> str:
        turn, within_s = divmod(self._elapsed_s, RELAX_S + MOVE_S)
        motions = self.protocol.motions
        return motions[int(turn) % len(motions)] if motions and within_s >= RELAX_S else REST
