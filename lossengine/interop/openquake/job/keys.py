"""Every key of job.ini: read, without effect on the results, or refused."""

LOSS_TYPES = {
    "structural": "structural_loss",
    "nonstructural": "nonstructural_loss",
    "contents": "contents_loss",
    "business_interruption": "business_interruption_loss",
    "occupants": "deaths",
    "injured": "injured",
    "residents": "homeless_people",
    "affectedpop": "affected_people",
    "area": "lost_area_m2",
    "number": "collapsed_buildings",
    "embodied_carbon": "lost_carbon",
}
COMPONENTS = ("structural", "nonstructural", "contents")  # that may have fragility
CONSEQUENCES = {
    "losses": "loss",
    "fatalities": "deaths",
    "injured": "injured",
    "homeless": "homeless_people",
    "collapsed": "collapsed_buildings",
    "non_operational": "unusable_buildings",
}
MODES: tuple[str, ...] = (
    "scenario_damage",
    "scenario_risk",
    "event_based_risk",
    "event_based_damage",
)
MODES += ("classical_damage", "classical_risk")
HAZARD_MODES = ("scenario", "event_based", "classical")

# Other spellings of a key.
SYNONYMS = {
    "gmfs_csv": "gmfs_file",
    "hazard_curves_csv": "hazard_curves_file",
    "amplification_csv": "amplification_file",
    "sites_csv": "sites_file",
    "taxonomy_mapping_csv": "taxonomy_mapping_file",
    "fragility_file": "structural_fragility_file",
    "region_constraint": "region",
    "insurance_csv": "insurance_file",
    "mean_hazard_curves": "mean",
    "max_hazard_curves": "max",
    "quantile_hazard_curves": "quantiles",
}
# Where a hazard file and a risk file both have one of these, the hazard file's made the shaking.
OF_HAZARD = {
    "rupture_model_file", "rupture_dict", "source_model_logic_tree_file", "source_model_file",
    "gsim", "gsim_logic_tree_file", "gmfs_file", "shakemap_file", "shakemap_uri",
    "sites", "sites_file", "site_model_file", "region_grid_spacing",
    "reference_vs30_value", "reference_vs30_type", "reference_backarc",
    "reference_depth_to_1pt0km_per_sec", "reference_depth_to_2pt5km_per_sec",
    "maximum_distance", "minimum_distance", "minimum_magnitude", "minimum_intensity",
    "truncation_level", "ground_motion_correlation_model", "ground_motion_correlation_params",
    "cross_correlation", "spatial_correlation", "number_of_ground_motion_fields",
    "investigation_time", "ses_per_logic_tree_path", "number_of_logic_tree_samples",
    "width_of_mfd_bin", "area_source_discretization", "rupture_mesh_spacing",
    "complex_fault_mesh_spacing", "intensity_measure_types", "intensity_measure_types_and_levels",
    "random_seed", "ses_seed", "station_data_file", "maximum_distance_stations",
    "hazard_curves_file", "amplification_file",
}  # fmt: skip
READ = OF_HAZARD | {
    "description", "calculation_mode", "hazard_calculation_id", "ground_motion_fields",
    "exposure_file", "region", "asset_hazard_distance", "taxonomy_mapping_file", "aggregate_by",
    "consequence_file", "structural_consequence_file", "insurance_file", "time_event",
    "asset_correlation", "ignore_covs", "minimum_asset_loss", "master_seed",
    "risk_investigation_time", "return_periods", "aggregate_loss_curves_types",
    "discrete_damage_distribution", "ignore_missing_costs",
    *(f"{name}_vulnerability_file" for name in LOSS_TYPES),
    *(f"{name}_fragility_file" for name in COMPONENTS),
}  # fmt: skip
# These ask for further output, which the run says that it does not write.
OUTPUTS = {
    "hazard_curves_from_gmfs", "hazard_maps", "uniform_hazard_spectra", "poes", "quantiles",
    "conditional_loss_poes", "individual_rlzs", "individual_curves", "asset_loss_table", "std",
    "max", "modal_damage_state", "total_losses", "reaggregate_by", "compare_with_classical",
    "mea_tau_phi",
}  # fmt: skip
# These steer how OpenQuake works, approximates or checks, or repeat what the files say.
WITHOUT_EFFECT = {
    "export_dir", "exports", "concurrent_tasks", "avg_losses", "mean", "collect_rlzs", "cache",
    "discard_assets", "ignore_master_seed", "custom_site_id",
    "max_sites_disagg", "max_gmvs_chunk", "max_data_transfer", "max_weight", "gmf_max_gb",
    "max_sites_correl", "cholesky_limit", "assets_per_site_limit", "split_sources", "split_time",
    "pointsource_distance", "ps_grid_spacing", "sampling_method", "oversampling",
    "minimum_engine_version", "risk_imtls", "sec_imts", "mags_by_trt", "limit_states",
    "lrem_steps_per_interval", "continuous_fragility_discretization", "aggregate_exposure",
    "steps_per_interval", "ignore_encoding_errors", "correlation_cutoff", "max_potential_paths",
    "strict", "tiling", "use_rates", "local_timestamp", "vs30_tolerance", "soil_intensities",
    # These belong to other kinds of calculation.
    "countries", "asset_life_expectancy", "interest_rate", "coordinate_bin_width",
    "distance_bin_width", "mag_bin_width", "num_epsilon_bins", "poes_disagg", "disagg_outputs",
}  # fmt: skip
# These change nothing while they are false, and are refused otherwise.
OFF = {
    "horiz_comp_to_geom_mean", "infer_occur_rates", "infrastructure_connectivity_analysis",
    "shift_hypo", "disagg_by_src",
}  # fmt: skip
# These are read while the job is opened, or only repeat what its files say.
ALWAYS_USED = {
    "hazard_calculation_id", "ground_motion_fields", "intensity_measure_types",
    "intensity_measure_types_and_levels",
}  # fmt: skip
# What a refusal adds. Any key that this module does not name is refused too.
REFUSED = {
    "reinsurance_file": "Only a deductible and a limit for each asset are applied.",
    "secondary_perils": "A job's ground failure is not computed.",
    "shakemap_id": "Download grid.xml and uncertainty.xml, and name them in shakemap_uri.",
}
