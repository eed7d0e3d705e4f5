"""The process that `Scratch.run` starts."""

import json
import re
import resource
import sys
from pathlib import Path

import django
from django.utils.module_loading import import_string


def peak_megabytes() -> int:
    status = Path("/proc/self/status")
    # On Linux `getrusage` would count the parent's memory too.
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20


if __name__ == "__main__":
    django.setup()
    answer = import_string(f"benchmark.{sys.argv[1]}")(**json.loads(sys.argv[2]))
    print(json.dumps({**answer, "megabytes": peak_megabytes()}))
