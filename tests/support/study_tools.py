"""Small studies for tests, and a way to make their runs without starting a process."""

from ceedkit import Algorithm
from ceedkit.studies.runs import load_study
from ceedkit.studies.runs.running import complete
from ceedkit.studies.runs.study_file import read_plan
from ceedkit.studies.runs.tasks import carry_out, prepare, record_of_error

WALKER = """
import ceedkit

class Walker(ceedkit.Algorithm):
    population = 10
    step = 20.0

    def ask(self, search):
        return self.members.candidates + search.random.normal(0, self.step, self.members.candidates.shape)

    def tell(self, search, scored):
        self.members.improve(scored)
"""


class Unlucky(Algorithm):
    """Raises in about half of its runs."""

    population = 10

    def begin(self, search):
        if search.random.random() < 0.5:
            raise ValueError("bad <luck>")

    def iterate(self, search):
        search.evaluate(search.sample(10))


def small_study(**changes):
    fields = {"cases": ["sinha_13"], "methods": ["de"], "runs": 3, "evaluations": 300, "seed": 7}
    return fields | {"bound_time_limit": 0} | changes


class ThisProcess:
    """Stands in for the workers, and lists the tasks that it was given."""

    def __init__(self):
        self.tasks = []

    def perform(self, tasks):
        for task in tasks:
            self.tasks.append(task)
            try:
                record = carry_out(task, *prepare(task))
            except Exception as error:
                record = record_of_error(error)
            yield task, record


def run_here(study, folder, **options):
    """The study, and how many tasks it took."""
    folder.mkdir(exist_ok=True)
    workers = ThisProcess()
    complete(read_plan(study), folder, workers, **options)
    return load_study(folder), len(workers.tasks)


def outcomes(study):
    """All that must not depend on where and when the runs were made."""
    return study.runs[["problem", "method", "run", "seed", "status", "objective", "evaluations"]].to_csv()
