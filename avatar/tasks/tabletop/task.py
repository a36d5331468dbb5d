"""What the table's tasks share: their settings, measures and the loop that hands out objects."""

from abc import abstractmethod
from typing import Any, ClassVar

from avatar.arm.motions import Motion, Repertoire
from avatar.arm.prompt import Prompt, TableObservation
from avatar.arm.prosthesis import GRIPS, PAIRS, Design, Prosthesis, fitted, load_prosthesis
from avatar.tasks.base import EPSILON_S, Row, Task, View
from avatar.tasks.info import Measure, Setting
from avatar.tasks.protocol import ProsthesisProtocol
from avatar.tasks.tabletop import pick_and_place
from avatar.tasks.tabletop.carrier import NOTHING, Need, PickAndPlace, WornProsthesis, takes_switch
from avatar.tasks.tabletop.pick_and_place import Handling, mode_name
from avatar.tasks.tabletop.world import TIP_DEG, SceneObject, TableScene
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import SWITCH

COLUMNS = (
    *("trial", "motion", "outcome", "cue_s", "ended_s", "grasp_time_s", "completion_time_s"),
    *("width_mm", "opening_mm", "opening_excess_mm", "peak_force_n", "drops", "knocks"),
    *("switches", "needless_switches", "flag"),
)
HANDLING = (
    Measure("completion_time_s", _("Time for each thing"), "s", False, 1, ranks=False),
    Measure("opening_excess_mm", _("Opened too wide by"), "mm", False, 0, ranks=False),
    Measure("peak_force_n", _("Peak grip force"), "N", False, 0, ranks=False),
    Measure("drops", _("Drops"), "", False, 0, total=True, ranks=False),
    Measure("needless_switches", _("Needless switches"), "", False, 0, total=True, ranks=False),
)
FORCE_BAR = Setting("force_bar", _("Show the force bar"), (False, True))
PICTURES = (
    ("hand open", _("Open the hand, and the arm reaches")),
    ("hand close", _("Close it, then relax: it holds on")),
    ("hand open", _("Open it to let go")),
)
METHODS = (
    "The avatar carried the hand on minimum-jerk paths as soon as it was ready, and the "
    "participant controlled a virtual prosthesis. Scores of this virtual test cannot be compared "
    "with the norms of the physical one."
)


class TableProtocol(ProsthesisProtocol, frozen=True, kw_only=True):
    """Settings of a task at the table. `limit_s` is for one object."""

    force_bar: bool = True


def device_of(protocol: ProsthesisProtocol, repertoire: Repertoire) -> Design:
    """The device that is stored with a session; else the named one, fitted to the motions."""
    names = [motion.name for motion in repertoire.motions]
    return protocol.device or fitted(load_prosthesis(protocol.prosthesis or "hand"), names)


def scene_of(device: Prosthesis, setting: Any, time_s: float, **fields: Any) -> TableScene:
    """A scene with the prosthesis in it, and any other `fields` of a `TableScene`."""
    state = device.state()
    own: dict[str, Any] = {
        "grip": GRIPS[state.grip],
        "opening_mm": state.opening_mm,
        "force_n": state.force_n,
        "most_force_n": device.design.hand.force_n[1],
        "modes": tuple(mode_name(device.design, mode) for mode in state.modes),
        "mode": mode_name(device.design, state.mode) if state.modes else "",
        "switches": state.switches,
        "motor": state.motor,
        "straining": state.straining,
    }
    return TableScene(setting, time_s, **own | fields)


READY_S = 3.0  # before the clock starts


class TableTask(Task):
    """A task at the table. `clock_s` counts the time in play, and stands still in a pause."""

    protocol: TableProtocol

    setting: ClassVar[Any]

    def __init__(self, protocol: TableProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self.wearer = WornProsthesis(device_of(protocol, repertoire))
        self.things: dict[int, SceneObject] = {}  # all that are on the table, by number
        self.clock_s, self.whole, self.total = 0.0, 0, 0
        self._ready_s, self._cue_s, self._flag = READY_S, 0.0, ""
        self.set_up()
        job = self.next_job()
        assert job, "a table task starts with a job"
        self.wearer.device.wrist_deg = job.turn_deg(False)
        self.handling = self._begin(job)
        self.pose = self.wearer.move(0.0, job.turn_deg(False), False, False)

    @abstractmethod
    def set_up(self) -> None:
        """Lay the table."""

    @abstractmethod
    def next_job(self) -> PickAndPlace | None:
        """The next thing to move, or None to end."""

    @abstractmethod
    def score(self, outcome: str, took_s: float) -> Row:
        """Count a thing that is dealt with, and give the task's own columns for it."""

    @abstractmethod
    def opening_words(self) -> tuple[str, str]:
        """The cue and hint before the clock starts."""

    @property
    def force_bar(self) -> bool:
        """Whether the grip force is shown."""
        return bool(self.protocol.force_bar)

    @property
    def left_s(self) -> float | None:
        """The time that is left, where time ends the task."""
        duration_s = self.protocol.duration_s
        return max(duration_s - self.clock_s, 0.0) if duration_s else None

    def advance(self, decision: Decision) -> None:
        if self._ready_s > EPSILON_S:
            self._ready_s -= self.step_s
            self._cue_s = self.time_s
            if self._ready_s <= EPSILON_S:
                self.note("cue", self.handling.load.thing.kind)
            return
        handling, known = self.handling, self.handling.result.outcome
        self.clock_s += self.step_s
        self.wearer.things = self.things.values()
        self.pose = handling.step(decision, self.step_s)
        late = 0 < self.protocol.limit_s <= self.clock_s - handling.began_s + EPSILON_S
        if late and not handling.result.outcome:
            handling.end("timeout")
        if handling.result.outcome and not known:
            self._write()
        self._keep()
        if handling.over and (job := self.next_job()):
            self.handling, self._cue_s, self._flag = self._begin(job), self.time_s, ""
            self.note("cue", job.thing.kind)
        elif handling.over or self.cut_short():
            self.done = True
            self.wearer.device.stop()

    def announce(self, seconds: float) -> None:
        """Show `opening_words` for a while, with the clock and the device standing still."""
        self._ready_s = seconds
        self.wearer.device.stop()

    def cut_short(self) -> bool:
        """Whether to end now, whatever is in the hand."""
        return False

    def command(self, name: str) -> None:
        if name == "skip" and self.clock_s and not (self.done or self.handling.result.outcome):
            self.handling.end("skipped")
            self._write()
            self._keep()
        super().command(name)

    def interrupt(self) -> None:
        """A prosthesis holds on by itself, so the trial goes on afterwards, flagged."""
        self.wearer.device.stop()
        self._flag = "paused" if self.clock_s else ""

    def view(self) -> View:
        handling, waiting = self.handling, self._ready_s > EPSILON_S
        need = NOTHING if waiting or self.done else self._seen_need()
        cue, hint = (
            self.opening_words()
            if waiting
            else pick_and_place.words(handling, need, self.controls, self.repertoire)
        )
        return View(
            "done" if self.done else "prepare" if waiting else "move",
            _("Finished") if self.done else cue,
            "" if self.done else hint,
            hold=min(handling.waited, 1.0) if need.name else 0.0,
            countdown_s=self._ready_s if waiting else None,
            finished=len(self.trials),
            total=self.total,
            outcome=handling.result.outcome,
            prompt=Prompt(seen=None, table=self._sight(need)),
            scene=self.scene(need),
        )

    def scene(self, need: Need, **more: Any) -> TableScene:
        """All that is drawn. A task that shows `more` passes those fields."""
        handling, material, device = self.handling, self.handling.load.material, self.wearer.device
        held, leaving = handling.load.thing.state == "held", handling.stage == "leave" or self.done
        pours = handling.stage == "pour" and device.wrist_deg > TIP_DEG
        most_n = device.design.hand.force_n[1]
        return scene_of(
            device,
            self.setting,
            self.clock_s,
            things=tuple(self.things.values()),
            wanted=None if held or leaving else handling.load.thing.number,
            goal=handling.job.goal if held and handling.stage != "pour" else None,
            grip=self.wearer.shape,
            force_n=device.force_n if device.opening_mm else 0.0,  # an empty fist harms nothing
            safe_force_n=(material.slip_n, min(material.harm_n or most_n, most_n)),
            force_bar=self.force_bar,
            letting_go=handling.stage in ("release", "leave"),
            turn_needed_deg=need.gap if need.name == "wrist" else None,
            pouring=handling.load.cup.number if handling.load.cup and pours else None,
            spilling=handling.load.spilling,
            score=self.whole,
            left_s=self.left_s,
            **more,
        )

    def _begin(self, job: PickAndPlace) -> Handling:
        handling = Handling(job, self.wearer, self.clock_s)
        self.things[job.thing.number] = job.thing
        self._controls: dict[str, tuple[Motion, ...]] = {}
        for name, function in self.wearer.device.design.controls.items():
            if name != SWITCH:
                self._controls[function] = (
                    *self._controls.get(function, ()),
                    self.repertoire[name],
                )
        return handling

    def _keep(self) -> None:
        for thing in filter(None, (self.handling.load.thing, self.handling.load.cup)):
            self.things[thing.number] = thing

    def _seen_need(self) -> Need:
        """Without the force bar, no cue may give away whether the grip is firm enough."""
        handling, need = self.handling, self.handling.need
        if pick_and_place.closes_itself(self.controls) and handling.stage in ("shape", "reach"):
            return need if need.name else Need("open", self.wearer.design.hand.opening_mm)
        if self.force_bar or not handling.device.force_n:
            return need
        if handling.stage == "grip":
            return Need("close")
        return NOTHING if need.name == "close" else need

    def _sight(self, need: Need) -> TableObservation:
        device, material = self.wearer.device, self.handling.load.material
        return TableObservation(
            self._controls,
            need.name,
            need.gap,
            takes_switch(need, self.wearer),
            device.mode in PAIRS,
            device.force_n if self.force_bar else None,
            device.straining,
            material.slip_n,
            material.harm_n > 0,
            self.handling.job.spare_mm > 0,
        )

    def _write(self) -> None:
        handling, result = self.handling, self.handling.result
        took_s, whole = self.clock_s - handling.began_s, result.outcome == "completed"
        self.whole += whole
        opening_mm = None if result.opening_mm is None else round(result.opening_mm, 1)
        self.record(
            result.outcome,
            motion=handling.load.thing.kind,
            cue_s=self._cue_s,
            ended_s=self.time_s,
            grasp_time_s=result.grasped_s,
            completion_time_s=took_s if whole else None,
            width_mm=handling.load.width_mm,
            opening_mm=opening_mm,
            opening_excess_mm=round(opening_mm - handling.load.width_mm, 1)
            if opening_mm is not None and result.peak_force_n
            else None,
            peak_force_n=round(result.peak_force_n, 1) or None,
            drops=result.drops,
            knocks=result.knocks,
            switches=result.switches if self.wearer.switches else None,
            needless_switches=result.needless_switches if self.wearer.switches else None,
            flag=self._flag,
            **self.score(result.outcome, took_s),
        )
