# What happens when a run starts and ends.

from wavesift.launch.guard import RunGuard, plain_errors

GUARD = RunGuard(RESULTS)


onstart:
    with plain_errors():
        GUARD.start()


onsuccess:
    GUARD.repeat_warnings()
    print(f"Done. Open {RESULTS}/report.html")


onerror:
    with plain_errors():
        GUARD.explain_failures()
