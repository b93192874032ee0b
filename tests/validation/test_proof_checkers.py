"""Neither checker of proofs accepts a false claim, and the two always agree."""

import ast
import gzip
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import jobshop
from hybrid import solve
from jobshop import Instance, Job, Operation, Option, Order
from jobshop.certificate import ArcCertificate, Certificate
from tests.oracles import OBJECTIVES, brute_force
from tests.proofs import complaints, crowded_shop, is_valid, raised, searched, steps_in, with_text
from validation import check_certificate, check_proof
from validation.certificates.proof import checker

# Operations 0 and 2 share the saw, and 1 and 3 the mill. The least makespan is 8.
TWO_JOBS = Instance.from_lists([[("saw", 3), ("mill", 2)], [("saw", 4), ("mill", 1)]])


def claim(text, bound=8, instance=TWO_JOBS, objective="makespan"):
    return with_text(Certificate(instance.fingerprint, objective, bound), text)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_bound_raised_by_the_least_amount_is_rejected(objective):
    for seed in range(10):
        instance = crowded_shop(seed, setups=seed % 2)
        certificate = searched(instance, objective)
        assert is_valid(instance, certificate)
        assert is_valid(instance, raised(certificate, -1))
        assert not is_valid(instance, raised(certificate))
        assert not is_valid(instance, raised(certificate, 1))


def shortened(instance):
    for j, job in enumerate(instance.jobs):
        for k, operation in enumerate(job.operations):
            if (option := operation.options[0]).duration > 1:
                route, jobs = list(job.operations), list(instance.jobs)
                route[k] = Operation([replace(option, duration=option.duration - 1)])
                jobs[j] = replace(job, operations=route)
                yield replace(instance, jobs=jobs)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_shortened_duration_is_noticed_even_with_the_fingerprint_mended(objective):
    false_claims = 0
    for seed in range(4):
        instance = crowded_shop(seed, jobs=3, machines=2, setups=seed % 2)
        certificate = searched(instance, objective)
        for easier in shortened(instance):
            is_false = brute_force(easier, objective) < certificate.bound
            false_claims += is_false
            assert not (is_valid(easier, certificate) and is_false)
    assert false_claims or objective == "tardy-jobs"


def damaged(text, rng):
    lines = [line.split(" ") for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        line, other = rng.choice(lines), rng.choice(lines)
        place, kind = rng.randrange(len(line)), rng.randrange(7)
        if kind == 0 and len(line) > 1:
            del line[place]
        elif kind == 1:
            line.insert(place + 1, rng.choice(other))
        elif kind == 2:
            lines.insert(rng.randrange(len(lines)), [*other])
        elif kind == 3 and len(lines) > 1:
            lines.remove(line)
        elif token := line[place]:
            at = rng.randrange(len(token))
            new = rng.choice(["", *"0123456789" * 3, *"<>=-:acdmnp\r\t\0\xb2\xff", "9" * 12])
            line[place] = token[:at] + new + token[at + rng.randrange(2) :]
    return "".join(" ".join(line) + "\n" for line in lines)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_random_damage_makes_a_false_claim_pass(objective):
    rng, survivors = random.Random(objective), 0
    for seed in range(5):
        instance = crowded_shop(seed, jobs=5, setups=seed % 2)
        certificate = searched(instance, objective, at_every_node=seed == 2)
        for _ in range(12):
            text = damaged(steps_in(certificate), rng)
            survivors += is_valid(instance, with_text(certificate, text))
            assert not is_valid(instance, with_text(raised(certificate), text))
    assert 0 < survivors < 60


def random_step(rng, instance, kept):
    """A step that is well formed, and often true."""
    machines = [step.options[0].machine for job in instance.jobs for step in job.operations]

    def order():
        a = rng.randrange(len(machines))
        others = [b for b, machine in enumerate(machines) if machine == machines[a] and b != a]
        return f"{a}<{rng.choice(others)}" if others else order()

    def literal():
        bound = f"{rng.randrange(len(machines))}{rng.choice(['>=', '<='])}{rng.randint(-1, 25)}"
        return rng.choice([bound, order()])

    def hint():
        job = rng.randrange(len(instance.jobs))
        named = [f"n{rng.choice(kept)}"] * 2 if kept else []
        return rng.choice(
            [order(), f"m{literal()}", f"m{literal()}", f"p{order()}", f"c{job}", *named]
        )

    if rng.random() < 0.5:
        return f"d {hint()}\n"
    assumed = " ".join(literal() for _ in range(rng.randint(1, 3)))
    return f"n {rng.randrange(5)} {assumed} : {hint()}\n"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_run_of_accepted_steps_rules_out_the_optimum(objective):
    rng, accepted = random.Random(objective), 0
    for seed in range(4):
        instance = crowded_shop(seed, jobs=3, machines=2, setups=seed % 2)
        optimum = int(brute_force(instance, objective))
        within, text, kept = ArcCertificate(instance.fingerprint, objective, optimum), "", []
        for _ in range(60):
            step = random_step(rng, instance, kept)
            if is_valid(instance, with_text(within, text + step)):
                text, accepted = text + step, accepted + 1
                kept += step.split()[1:2] * step.startswith("n")
        assert not is_valid(instance, claim(text, optimum + 1, instance, objective))
    assert accepted > 40


@pytest.mark.parametrize(
    ("text", "compiled", "plain"),
    [
        ("d m0<=-1\n", None, None),
        ("n 7 0<2 : 0<2\nd n7 2<0\n", None, None),
        ("d c0\n", "end without ruling out values below 8", "reach no contradiction"),
        ("d c0\nd p0<2\n", "line 3: 'p0<2' does not follow", "line 3: p0<2 does not follow"),
        ("n 1 0>=1 :\n", "line 2: the hints of nogood 1", "line 2: the hints of nogood 1"),
        ("d n1\n", "line 2: 'n1' names something", "line 2: n1 names no nogood"),
        ("d 0<1\n", "line 2: '0<1' names something", "line 2: 0<1 names no pair"),
        ("d m4>=1\n", "line 2: 'm4>=1' names something", "line 2: m4>=1 names no operation"),
        ("d c2\n", "line 2: 'c2' names something", "line 2: c2 names no job"),
        ("d 0>=1\n", "line 2: the step cannot be read", "line 2: 0>=1 is no hint"),
        ("n 4000000 0<2 : 0<2\n", "line 2: '4000000' names", "line 2: too many nogoods"),
        ("d m0<=-1\nx\n", "line 3: the step cannot be read", "line 3: the step cannot be read"),
    ],
)
def test_each_checker_names_the_first_step_that_fails(text, compiled, plain):
    for found, wanted in zip(complaints(TWO_JOBS, claim(text)), (compiled, plain), strict=True):
        assert found is None if wanted is None else wanted in found


def test_a_nogood_cannot_rest_on_itself():
    assert not is_valid(TWO_JOBS, claim("n 1 0>=0 : n1\nd n1\n", bound=99))


@pytest.mark.parametrize(("length", "applies"), [(0, False), (1, True)])
def test_a_setup_may_overtake_its_own_route_in_no_time(length, applies):
    options = [Option("m", 0), Option("other", length), Option("m", 0, setup=5)]
    instance = Instance([Job("j", [Operation([option]) for option in options], release=5)])
    within = ArcCertificate(instance.fingerprint, "makespan", 99)
    assert not is_valid(instance, with_text(within, "a 0<2\n"))
    assert is_valid(instance, with_text(within, "d p0<2\n")) == applies


def test_a_false_arc_is_rejected():
    within = ArcCertificate(TWO_JOBS.fingerprint, "makespan", 8)
    true = with_text(within, "n 1 2<0 : 2<0\nd n1\na 0<2\n")
    assert is_valid(TWO_JOBS, true)
    report = check_certificate(TWO_JOBS, true)
    assert (report.bound, report.arcs) == (None, ((("0", 0), ("1", 0)),))
    assert not is_valid(TWO_JOBS, with_text(within, steps_in(true) + "a 2<0\n"))
    assert not is_valid(TWO_JOBS, replace(true, upper_bound=9))


def test_shops_that_the_rules_do_not_hold_for_are_refused():
    route = [Operation([Option("a", 2)]), Operation([Option("b", 2)])]
    split = Instance([Job("lot", route, quantity=4)], sublots=4)
    assert not is_valid(split, claim("d c0\n", 16, split))
    assert is_valid(split.with_sublots(1), claim("d c0\n", 16, split))
    quoted = Instance([Job("lot", route, order="o")], orders=[Order("o", 0, 0, 1)])
    assert not is_valid(quoted, claim("d c0\n", 1, quoted, "quote-cost"))


def test_the_compiled_checker_keeps_only_nogoods_that_have_a_number(monkeypatch):
    step = "n {} " + "0<2 " * 1000 + ": 0<2\n"
    monkeypatch.setattr(checker, "MOST_STORED", 500_000)
    reused = "".join(step.format(number % 9) for number in range(1500))
    assert check_certificate(TWO_JOBS, claim(reused + "n 7 0<2 : n3 0<2\nd n7 2<0\n"))
    hoarded = claim("".join(map(step.format, range(1500))) + "d m0<=-1\n")
    assert "keeps more than 500,000" in check_certificate(TWO_JOBS, hoarded).violations[0].message


def test_the_plain_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(check_proof.__file__).read_text("utf-8"))))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = crowded_shop(3, setups=True)
    result = solve(instance, "makespan", proof=True, workers=1)
    jobshop.write(instance, "shop.json")
    jobshop.write(result.schedule, "plan.json")
    jobshop.write(result.certificate, "shop.proof")
    return result


def test_the_plain_checker_runs_by_itself(files):
    alone = [sys.executable, "-I", "-S", check_proof.__file__]
    said = subprocess.check_output([*alone, "shop.json", "shop.proof", "plan.json"], text=True)
    assert said.splitlines() == [
        f"VERIFIED: no schedule has makespan < {files.value}",
        f"VERIFIED: the schedule's start times give makespan = {files.value}, the optimum",
    ]


def test_the_plain_checker_rejects_each_early_start_and_each_cut(files, capsys):
    rows, whole = files.schedule.operations, Path("shop.proof").read_bytes()
    for number, row in enumerate(rows):
        early = [*rows[:number], replace(row, start=row.start - 1), *rows[number + 1 :]]
        jobshop.write(jobshop.Schedule(early), "early.json")
        assert check_proof.main(["shop.json", "shop.proof", "early.json"]) == 1
    for size in range(0, len(whole), 23):
        Path("cut.proof").write_bytes(whole[:size])
        assert check_proof.main(["shop.json", "cut.proof"]) == 1
    assert all(line.startswith("NOT VERIFIED") for line in capsys.readouterr().out.splitlines())


def test_the_manuals_example():
    page = (Path(__file__).parents[2] / "docs/reference/proofs.md").read_text("utf-8")
    _, *steps, _ = page.split("```text\n")[1].split("```")[0].splitlines(keepends=True)
    assert is_valid(TWO_JOBS, claim("".join(steps)))


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("shop.json", '"operations"', '"setup": 5, "operations"', "a key is unknown"),
        ("shop.json", '"duration"', '"release": 5, "duration"', "a key is unknown"),
        ("shop.json", '"duration"', '"duration": 9, "duration"', "a key stands twice"),
        ("shop.json", '"duration": ', '"duration": -', "out of range"),
        ("shop.json", '"release": 3', '"release": NaN', "out of range"),
        ("plan.json", 'ns": [', 'ns": [{"job": 0, "operation": 0, "start": 0},', "one row"),
        ("shop.proof", "}", f".{'9' * 120}}}", "out of range"),
        ("shop.proof", "}", "e999999999}", "out of range"),
        ("shop.proof", "{", "{\n", "use jobshop validate"),
    ],
)  # fmt: skip
def test_the_plain_checker_refuses_what_it_might_misread(files, capsys, file, old, new, complaint):
    content = Path(file).read_bytes()
    text = (gzip.decompress(content) if file == "shop.proof" else content).decode()
    assert old in text
    Path(file).write_text(text.replace(old, new))
    assert check_proof.main(["shop.json", "shop.proof", "plan.json"]) == 1
    assert complaint in capsys.readouterr().out


def test_a_long_step_shows_progress_and_can_be_stopped():
    instance = Instance.from_lists([[("m", 1)]] * 1000)
    hints = "n 1 0<1 1<2 :" + " p0<2" * 100_000 + "\n"

    def stop(share):
        shares.append(share)
        raise KeyboardInterrupt

    shares = []
    with pytest.raises(KeyboardInterrupt):
        check_certificate(instance, claim(hints, 1001, instance), on_progress=stop)
    assert shares[0] < 1
