"""What the product offers to programs: public names, their parameters, and the command line's flags.

Run this file at a release, and save what it prints in tests/fixtures as surface-COMMIT.json.
"""

import enum
import inspect
import json

import pydantic
import typer

import privmatch_desktop as pm
from privmatch_desktop.cli.app import app


def parameters(function):
    """Each parameter as `name`, `name=default` or, if it must be named, `*name`."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name.startswith("_") or parameter.name == "self":
            continue
        mark = {parameter.KEYWORD_ONLY: "*", parameter.VAR_POSITIONAL: "...", parameter.VAR_KEYWORD: "**"}
        text = mark.get(parameter.kind, "") + parameter.name
        if isinstance(parameter.default, bool | int | float | str | tuple | None):
            text += f"={parameter.default!r}"
        elif parameter.default is not parameter.empty:
            text += "=..."
        described.append(text)
    return described


def members(name, thing):
    """The public attributes of a class or an object, with the parameters of those that are our functions."""
    kind = thing if inspect.isclass(thing) else type(thing)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("privmatch")]
    names = {member for base in ours for member in (*vars(base), *vars(base).get("__annotations__", ()))}
    if issubclass(kind, enum.Enum):
        names = set(kind.__members__)
    elif not inspect.isclass(thing):
        names |= set(getattr(thing, "__dict__", ()))
    found = {}
    for member in sorted(names - {"model_config"}):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            is_function = inspect.isfunction(value) or inspect.ismethod(value)
            found[f"{name}.{member}"] = parameters(value) if is_function else None
    return found


def results():
    """One of each thing that the API hands back."""
    market = pm.generate("swap", students=4)
    run, strict = pm.run(market, "school-da", seed=0), pm.StrictMarket(market, 0)
    explanation, plan = pm.explain(run, "S1"), pm.plan(market, epsilons=[1], seed=0)
    ruled = pm.generate("department", students=12)
    under_rules, study = pm.StrictMarket(ruled, 0), pm.Study(ruled)
    edited = study.set_seats(ruled.schools[0], 50)
    differences = edited.differences(ruled.replace(capacity=ruled.capacity + 1))
    return {
        "pools": under_rules.pools,
        "limits": under_rules.limits,
        "cap": under_rules.limits.caps[0],
        "differences": differences,
        "clash": differences.clashes[0],
        "groups": pm.by_group(pm.run(pm.generate("borough", students=60), "student-da", seed=0), "low_income"),
        "market": market,
        "ids": market.students,
        "origin": market.origin,
        "strict": strict,
        "queues": strict.queues,
        "run": run,
        "matching": run.matching,
        "audit": run.audit,
        "explanation": explanation,
        "step": explanation.steps[0],
        "comparison": pm.compare(run, run),
        "chances": pm.simulate(market, "student-da", runs=1, seed=0),
        "lie": pm.try_lying(market, "student-da", "S1", runs=1, seed=0),
        "plan": plan,
        "estimates": pm.estimate(market, seed=0),
        "estimate": plan.estimates[0],
        "spent": pm.Study(market).spent(),
    }


def commands(name, command):
    found = {name: None}
    for position, parameter in enumerate(command.params):
        if parameter.param_type_name == "argument":
            found[f"{name} argument {position}"] = None
        else:
            found |= {f"{name} {flag}": None for flag in parameter.opts}
    for inner, subcommand in getattr(command, "commands", {}).items():
        found |= commands(f"{name} {inner}", subcommand)
    return found


def surface():
    found = {}
    for name in pm.__all__:
        thing = getattr(pm, name)
        found[f"pm.{name}"] = None
        if inspect.isfunction(thing):
            found[f"pm.{name}"] = parameters(thing)
        elif inspect.isclass(thing):
            found |= members(f"pm.{name}", thing)
            if issubclass(thing, pydantic.BaseModel):
                found |= {f"pm.{name}.{field}": None for field in thing.model_fields}
            elif not issubclass(thing, Exception | enum.Enum):
                found[f"pm.{name}"] = parameters(thing)
    for name, result in results().items():
        found |= members(name, result)
    return found | commands("privmatch", typer.main.get_command(app))


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface().items()) + "\n}")
