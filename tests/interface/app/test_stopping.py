"""Jobs run in processes of their own, block nobody, and can be stopped."""

import os
import time

import psutil
import pytest
from app_jobs import deaf, dying, own_pid, refused
from app_pages import answer, choose, open_tab, press

import alces
from alces.app.jobs import Stopped, run_job

pytestmark = pytest.mark.slow


def test_a_job_that_reports_no_progress_is_killed():
    pids = []

    def watch(pid, total):
        if pid:
            pids.append(pid)
            raise Stopped

    with pytest.raises(Stopped):
        run_job(deaf, watch)
    assert not psutil.pid_exists(pids[0])
    assert run_job(own_pid) not in (os.getpid(), pids[0])


@pytest.mark.parametrize(("work", "message"), [(refused, "nowhere"), (dying, "has died")])
def test_a_job_that_fails_gives_a_message_and_the_next_one_runs(work, message):
    with pytest.raises(alces.AlcesError, match=message):
        run_job(work)
    assert run_job(own_pid) != os.getpid()


def is_at_work(server):
    def seconds():
        return sum(each.cpu_times().user for each in server[1].children(recursive=True))

    try:
        before = seconds()
        time.sleep(1)
        return seconds() - before > 0.1
    except psutil.NoSuchProcess:
        return True


def comes_to_rest(server):
    """The job would take minutes. A process that is started in its place imports for some seconds."""
    return not all(is_at_work(server) for _ in range(30))


def test_a_long_job_blocks_nobody_and_stops_when_asked_or_left(page, server):
    open_tab(page, "Validation")
    answer(page)
    choose(page, ".scenario", "scandinavia")
    page.wait_for_selector('.scenario-title:has-text("scandinavia")')
    assert "koppang" not in page.inner_text(".main").casefold()
    page.get_by_text("Follow each family").click()
    page.wait_for_selector('.working:has-text("minutes…"):has-text("so far")')
    assert not page.locator(".findings").count()

    other = page.context.new_page()
    other.goto(page.url)
    open_tab(other, "One forest")
    other.wait_for_selector(".moment")
    assert is_at_work(server)
    press(page, "Stop")
    page.wait_for_selector('.status:has-text("Stopped")')
    assert comes_to_rest(server)

    press(page, "Start again")
    page.wait_for_selector('.working:has-text("so far")')
    assert is_at_work(server)
    open_tab(page, "My area")
    assert comes_to_rest(server)
