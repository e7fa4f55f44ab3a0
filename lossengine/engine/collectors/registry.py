"""The results that a run can have. Each collector sees what those before it have done."""

from lossengine.engine.collectors import annual, ground_motion, groups, recovery
from lossengine.engine.collectors.collector import Collector
from lossengine.engine.collectors.damage import AssetDamage
from lossengine.engine.collectors.earthquake import EarthquakeTotals
from lossengine.engine.collectors.facilities import Facilities
from lossengine.engine.collectors.ground_failure import GroundFailure
from lossengine.engine.collectors.hazard_curves import HazardCurves
from lossengine.engine.collectors.insurance import InsuredLoss
from lossengine.engine.collectors.lifelines import LifelineDamage
from lossengine.engine.collectors.missing_scatter import MissingScatter
from lossengine.engine.collectors.model_notes import ModelNotes
from lossengine.engine.collectors.networks import Networks
from lossengine.engine.collectors.percentiles import Percentiles
from lossengine.engine.collectors.return_periods import ReturnPeriods
from lossengine.engine.collectors.stations import StationTable
from lossengine.engine.collectors.totals import PlaceTotals

COLLECTORS: tuple[type[Collector], ...] = (
    InsuredLoss,
    ModelNotes,
    ground_motion.MeanShaking,
    PlaceTotals,
    Percentiles,
    GroundFailure,
    MissingScatter,
    groups.GroupMeans,
    groups.GroupPercentiles,
    groups.GroupCurves,
    AssetDamage,
    EarthquakeTotals,
    annual.SourceTotals,
    annual.FieldTotals,
    annual.MapTotals,
    ground_motion.MedianShaking,
    HazardCurves,
    ReturnPeriods,
    StationTable,
    LifelineDamage,
    Facilities,
    recovery.BuildingRecovery,
    recovery.LifelineRecovery,
    Networks,
)
