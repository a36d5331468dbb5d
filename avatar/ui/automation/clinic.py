"""The tour's stops for a therapist: plans and the robot."""

import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pygame

from avatar.sessions.encryption import new_code
from avatar.sessions.people import Person
from avatar.sessions.plan_file import write_plan_file
from avatar.ui.automation.guide import Guide


def plans(tour: Guide) -> Iterator[str]:
    """Prescribing a course, and making a plan."""
    tour.press("Plans", "New plan")
    yield "new-plan"
    tour.press("Four weeks before fitting", "Edit", "Part: next")
    yield "course"
    tour.press("Done")
    yield "course-listed"
    tour.press("Start")
    yield "steps-left-out"
    tour.press("Not now", "Edit", "Delete the plan", "Delete", "New plan")
    tour.press("An empty plan", "Add a step", "Wrist flexion", "Wrist extension")
    tour.press("Pronation", "Supination", *["Repetitions: less"] * 2)
    yield "plan-step"
    tour.press("Done", "Add a step", "Orchard game", "Done", "Day 6", "Day 7")
    yield "plan"
    tour.press("Done")
    yield "plans"
    tour.press("Open a file")
    yield "open-file"
    yield from _code_and_owner(tour)
    tour.press("Back", "Back")
    yield "due-today"


def _code_and_owner(tour: Guide) -> Iterator[str]:
    """A file of plans from a clinic that this computer has not heard from before."""
    code = new_code()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plans.myoplan"
        write_plan_file(path, Person(name=tour.app.person.name, codes=(code,)), [])
        tour.send(pygame.DROPFILE, file=str(path))
        tour.reach("CodeScreen")
        tour.type(code[:10])
        yield "code"
        tour.type(code[10:])
        tour.press("Done")
        tour.reach("WhoseScreen")
        yield "whose-file"
        tour.press("Back")


def pain(tour: Guide) -> Iterator[str]:
    """Following the plan as far as a break, where pain ends it."""
    tour.press("Start")
    tour.reach("BreakScreen")
    yield "break"
    tour.press("pain_rating 8")
    yield "pain"
    tour.press("OK")


def robot(tour: Guide) -> Iterator[str]:
    """A robot that is a socket on this computer."""
    tour.press("My arm", "Robot")
    yield "robot"
    tour.press("Preview")
    yield "robot-preview"
    tour.press("Done")
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        tour.press("Other software (UDP)", "Type an address")
        tour.type(str(listener.getsockname()[1]))
        tour.press("Done")
        tour.reach("RobotTrialScreen")
        yield "robot-connected"
        tour.app.speed = 1
        tour.app.remember(source="keys:?channels=8")
        tour.app.go("playing.practice")
        tour.reach("PlayingScreen")
        tour.press("Arm")
        tour.send(pygame.KEYDOWN, key=pygame.K_2, mod=0)
        tour.until(lambda: tour.engine.snapshot.time_s > 1.5)
        yield "keyboard-and-robot"
        tour.app.home()
        yield from _robot_care(tour, listener.getsockname()[1])


def _robot_care(tour: Guide, port: int) -> Iterator[str]:
    app, robot = tour.app, tour.app.robot
    assert robot
    robot.close(park=False)
    app.robot = None
    app.go("robot")
    app.go("robot.connect", f"udp:127.0.0.1:{port}?profile=so101")
    tour.press("Check the directions")
    yield "robot-directions"
    tour.press("Back", "Arm")
    tour.until(lambda: app.robot and app.robot.status.state == "armed")
    app.go("robot_parking", app.home)
    yield "robot-parking"
