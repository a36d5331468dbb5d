"""Words that the reports of sessions, subjects and studies share."""

from avatar.analysis import measures as m
from avatar.sessions.info import SessionInfo


def reading_note(scoring: m.Scoring) -> str:
    """What a reader of this task's measures could get wrong."""
    if scoring.about.kind == "game":
        return "The game gets harder with success, so skill shows in the level more than the rate."
    said = "Times to completion come from completed trials: read them beside the rate."
    if m.TOTAL_TIME in scoring.measures:
        said += (
            " Total time runs from the cue to the end of the hold, and delay from the muscles' "
            "onset to the first right decision."
        )
    if m.SELECTION_TIME in scoring.measures:
        said += (
            " Right first time, online accuracy, selection time and completion time start at the "
            "decoder's own first move, so they hide its lag and can favour a slower one."
        )
    return said


def subject_of_trials(scoring: m.Scoring) -> str:
    """What the `motion` column of a task names."""
    task = scoring.about
    return "thing" if task.carries_things else "motion" if task.uses_motions else "target"


def replay_caveats(info: SessionInfo) -> list[str]:
    """Why the trials of a replay through another decoder cannot be set against the original's."""
    if not (info.replay_of and info.open_loop):
        return []
    if info.revision is None:
        return ["Another decoder decided on this EMG, and no task ran, so there are no trials."]
    return [  # stored before version 3
        "A replay through another decoder cues each trial when its own last one has ended. Once "
        "one takes more or less time than it did for the person, the EMG answers other cues than "
        "those scored here, and the results are no measure of the decoder."
    ]
