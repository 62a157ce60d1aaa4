"""Questions that take more runs: comparing, chances, lying, planning, what-ifs, and testing a plugin's promises."""
