"""What the user's larger steps do to a visit: dropping files, making a plan, and saving or opening work.

An action returns the sentences that the user should be told.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.scenario import Scenario
from alces.analysis.planning.revision import EarlierPlan
from alces.analysis.results.words import spans
from alces.app.area_form import AreaForm, SavedPlan
from alces.app.background import Finished
from alces.app.choices import Choices, offered
from alces.app.files import UploadedFile, free_name
from alces.app.questions import MapChoice
from alces.app.saved_work import SavedWork, is_saved_work, open_work
from alces.app.visits import Visit
from alces.app.wording import Tab
from alces.result import Result

_MY_PLAN = "my plan: "


def take_files(visit: Visit, files: Sequence[UploadedFile]) -> list[str]:
    """Hand each file to the page that reads its kind, wherever it was dropped. If one is refused, none is taken."""
    is_on_area = visit.tab.value == Tab.AREA
    works = {file: open_work(file) for file in files if is_saved_work(file)}
    maps = [file for file in files if file.is_map]
    others = [file for file in files if file not in works and file not in maps]
    tables = [file for file in others if file.is_table or (is_on_area and not file.is_scenario)]
    scenarios = {file.name: file.scenario() for file in others if file not in tables}
    if len(works) > 1 or len(maps) > 1:
        raise InputError(f"Give one {'map' if len(maps) > 1 else 'file of saved work'} at a time.")

    remarks = []
    for file, work in works.items():
        remarks += [f"This is the work in {file.name}.", *_open(visit, work)]
    for name, scenario in scenarios.items():
        remarks += explore(visit, name, scenario)
    for file in maps:
        visit.map.keep(MapChoice(file))
        _leave_area(visit)
    if tables:
        form, on_files = visit.form.value.with_files(tables)
        if form.files != visit.form.value.files:  # perhaps a new season, by which to revise
            form = form.with_plans(visit.made.value)
            visit.made.keep(())
        visit.form.keep(form)
        visit.tab.keep(Tab.AREA)
        remarks += on_files
    if tables and not is_on_area:
        remarks.append(f"Tables of records are read here and not as a scenario: {listed(f.name for f in tables)}.")
    return remarks


def _leave_area(visit: Visit) -> None:
    if visit.tab.value == Tab.AREA:
        visit.tab.keep(Tab.CHANGE)


def _offer(visit: Visit, name: str, scenario: Scenario) -> str:
    """Add a scenario to the menu beside any other of that name, and return its label."""
    scenarios = visit.scenarios.value
    label = free_name(name, [label for label, other in scenarios.items() if other != scenario])
    visit.scenarios.keep({**scenarios, label: scenario})
    return label


def explore(visit: Visit, name: str, scenario: Scenario) -> list[str]:
    """Make a scenario the simulator's. Return a sentence if it has to take another name."""
    label = _offer(visit, name, scenario)
    visit.choices.keep(Choices(label, scenario))
    visit.map.keep(None)
    _leave_area(visit)
    return [] if label == name else [f"Another {name} is among the scenarios, so this one is {label}."]


def keep_plan(visit: Visit, planned: AreaForm, plan: Result) -> None:
    """Keep a plan that has been made, to be saved and to be tried in the simulator."""
    others = [each for each in visit.made.value if not each.has_areas_of(planned.entries)]
    visit.made.keep((*others, SavedPlan(plan, planned.entries, planned.fingerprint)))
    _adopt_plan(visit, plan)


def _adopt_plan(visit: Visit, plan: Result) -> str:
    """Put a plan in the place of the earlier one among the scenarios, and return its label."""
    assert plan.scenario
    herd = sum(area["kept"]["winter_herd"] for area in plan.summary["areas"])
    years = spans(EarlierPlan(plan).years)
    label = f"{_MY_PLAN}{years}, to {herd:,.0f} moose"
    others = {name: each for name, each in visit.scenarios.value.items() if not name.startswith(_MY_PLAN)}
    visit.scenarios.keep({**others, label: plan.scenario})
    chosen = visit.choices.value
    if chosen.label.startswith(_MY_PLAN) and chosen.base != plan.scenario:
        has_same_areas = list(chosen.base.patches) == list(plan.scenario.patches)
        changes = (chosen.settings, chosen.typed) if has_same_areas else ()
        visit.choices.keep(Choices(label, plan.scenario, *changes))
    return label


def try_plan(visit: Visit, plan: Result) -> list[str]:
    assert plan.scenario
    return explore(visit, _adopt_plan(visit, plan), plan.scenario)


def work_of(visit: Visit) -> SavedWork:
    """Return what is saved of a visit."""
    return SavedWork(
        form=visit.form.value.with_plans(visit.made.value),
        wants_revision=visit.wants_revision.value,
        language=visit.language.value,
        scenarios=_own(visit.scenarios.value),
        choices=visit.choices.value,
        game=visit.game.value,
        validation=visit.validation.value,
    )


def _own(scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    given = offered()
    return {label: scenario for label, scenario in scenarios.items() if given.get(label) != scenario}


def _open(visit: Visit, work: SavedWork) -> list[str]:
    """Take the saved choices in place of the visit's, and keep its files and scenarios beside the saved ones."""
    saved_digests = {file.digest for file in work.form.files}
    held = [file for file in visit.form.value.files if file.digest not in saved_digests]
    form, remarks = work.form.with_files(held)
    own = [*visit.form.value.plans, *visit.made.value]
    visit.form.keep(replace(form, plans=()).with_plans(own).with_plans(work.form.plans))
    visit.made.keep(())
    visit.planned.keep(None)
    visit.work["plan"].keep(Finished())
    visit.wants_revision.keep(work.wants_revision)
    visit.language.keep(work.language)
    for name, scenario in work.scenarios.items():
        _offer(visit, name, scenario)
    visit.choices.keep(replace(work.choices, label=_offer(visit, work.choices.label, work.choices.base)))
    visit.game.keep(work.game)
    visit.validation.keep(work.validation)
    visit.map.keep(None)
    visit.tab.keep(Tab.AREA if form.files else Tab.CHANGE)
    if held:
        remarks.insert(0, f"It is read together with {listed(file.name for file in held)}, from this tab.")
    return remarks
