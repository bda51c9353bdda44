"""KPFM, the krill-predator-fishery model of Watters and others (2013), as four components."""
