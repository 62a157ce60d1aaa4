"""Plugins that go wrong in each way."""


def plugin(body="return market.student_optimal()", name="mine", top="", declares=""):
    return f"""
import os, time
import privmatch_desktop as pm
{top}

class Mine(pm.Mechanism):
    name, title, description = "{name}", "Mine <b>", "For a test."
    {declares}

    def solve(self, market, options, progress):
        {body}

@pm.hookimpl
def privmatch_mechanisms():
    return [Mine()]
"""
