"""The compiled kernel: from spectra to performance points, damage and consequences.

A *motion* is one column of shaking: a hazard branch, soil, spectrum and field. Tables are read
as `response.lookup`, `response.nodes` and `engine.model.damage_tables` describe.
Sums across geounits are kept as scaled integers, whose addition
gives the same bits in any order, so no result depends on chunks or workers.
"""
