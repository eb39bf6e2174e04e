"""The demo's days on the embedded runtime, scene by scene, for a gateway to read."""

from novare.runtime.embedded import Embedded
from novare_cli.scenarios.player import cast, play
from novare_cli.scenarios.script import Script
from novare_cli.scenarios.show import DEMO


class Story:
    """`renamed` replaces texts of the scenario."""

    def __init__(self, rulebook, folder, renamed):
        text = DEMO.read_text()
        for old, new in renamed.items():
            text = text.replace(old, new)
        (folder / "story.yaml").write_text(text)
        script = Script(folder / "story.yaml", rulebook)
        self.runtime = Embedded(cast(script), rulebook)
        self.send = self.runtime.send
        self._scenes = play(script, lambda inputs: self.send(*inputs))

    def until(self, kind):
        """Plays on to the end of the next scene with such an event, and gives that event."""
        for played in self._scenes:
            assert not played.unmet
            for event in played.events:
                if event["type"] == kind:
                    return event
        raise AssertionError(f"No {kind} followed.")
