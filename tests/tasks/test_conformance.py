from avatar.conformance.tasks import TaskSuite
from avatar.tasks.registry import TASKS


class TestTasks(TaskSuite):
    names = tuple(name for name in TASKS.builtin if TASKS[name].about.scored)
