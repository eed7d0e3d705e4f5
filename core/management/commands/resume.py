from typing import Any

from core import background, commands
from core.errors import Refusal
from core.tasks import resume_waiting_work


class Command(commands.Command):
    help = "Sets stalled bill runs, unsent mail and unmade PDFs going again, as beat does."

    def run(self, **options: Any) -> None:
        if failed := resume_waiting_work():
            raise Refusal(f"Could not resume: {', '.join(failed)}. The log says why.")
        if background.is_broker_down():
            raise Refusal("The broker does not answer, so the work is still waiting.")
        self.report({"ok": True}, "Whatever was waiting has been set going.")
