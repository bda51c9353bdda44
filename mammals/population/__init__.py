"""Numbers by area, sex and age, and what changes them: births, deaths, migration and the hunt."""
