import pytest


def _rigs(folder, simulation):
    from tests.robots.rig import Rig

    made = []

    def make(kind):
        made.append(Rig(kind, folder, simulation))
        return made[-1]

    yield make
    for rig in made:
        rig.close()
        assert rig.robot.mistakes == []


@pytest.fixture
def rigs(tmp_path, monkeypatch):
    """Makes rigs in simulated time, and afterwards checks that no emulator saw anything wrong."""
    import avatar.robots.jog  # noqa: F401  (its clock is replaced too)
    from tests.robots import rig  # noqa: F401
    from tests.robots.simulation import Simulation

    yield from _rigs(tmp_path, Simulation(monkeypatch))


@pytest.fixture
def real_rigs(tmp_path, monkeypatch):
    """The same on a pty, with threads and the real clock. Nobody has to stand clear."""
    monkeypatch.setattr("avatar.robots.controller.STAND_CLEAR_S", 0)
    yield from _rigs(tmp_path, None)


@pytest.fixture(scope="session")
def body(data):
    """The maker's model of the SO-101."""
    from tests.emulators.robot_mechanics import Body

    return Body(data / "robots" / "so101.urdf")
