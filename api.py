"""The Python API: one function for each algorithm. It needs GDAL's bindings. Only `map_sheet` needs QGIS.

docs/scripting.md explains it. What is listed here stays; the modules behind it may change.

Each function's docstring gives its parameters with their units, and what it returns and raises. Rasters and
layers are given as paths, and results are written to files. A job that fails or is cancelled leaves none of
its outputs behind.
"""

from .algorithms.about import version
from .algorithms.errors import Cancelled, MissingLibrary, SeabedError
from .algorithms.geodata.change.volumes import Volumes
from .algorithms.geodata.references import RasterFile
from .algorithms.methods.assessment.errors import QuantityAccuracy
from .algorithms.methods.assessment.validation import Accuracy
from .algorithms.methods.change.habitat_budget import HabitatChange
from .algorithms.run import Feedback, Run
from .algorithms.toolbox.base.sheet.job import map_sheet
from .algorithms.workflows.classify.apply_model import apply_model
from .algorithms.workflows.classify.benthic_zones import benthic_zones
from .algorithms.workflows.classify.box_classify import BoxShares, box_classify
from .algorithms.workflows.classify.classify import classify
from .algorithms.workflows.classify.cluster import cluster
from .algorithms.workflows.classify.ksvm import ksvm
from .algorithms.workflows.classify.label_clusters import label_clusters
from .algorithms.workflows.classify.lfh_classify import lfh_classify
from .algorithms.workflows.classify.lfh_cluster import lfh_cluster
from .algorithms.workflows.classify.lfh_prototypes import lfh_prototypes
from .algorithms.workflows.classify.pca import pca
from .algorithms.workflows.classify.segment import segment
from .algorithms.workflows.classify.signatures import signatures
from .algorithms.workflows.imagery.deglint import deglint
from .algorithms.workflows.imagery.depth_invariant import depth_invariant
from .algorithms.workflows.imagery.image_depth import image_depth
from .algorithms.workflows.imagery.land_mask import land_mask
from .algorithms.workflows.imagery.prepare_scenes import prepare_scenes
from .algorithms.workflows.prepare.grid_soundings import grid_soundings
from .algorithms.workflows.prepare.heave_correction import correct_heave
from .algorithms.workflows.prepare.import_annotations import import_annotations
from .algorithms.workflows.prepare.import_points import import_points
from .algorithms.workflows.prepare.mosaic import mosaic
from .algorithms.workflows.prepare.sediment_class import classify_sediment
from .algorithms.workflows.prepare.stack import stack
from .algorithms.workflows.prepare.track_points import track_points
from .algorithms.workflows.quick_start.check_data import check_data
from .algorithms.workflows.quick_start.example_survey import example_survey
from .algorithms.workflows.quick_start.map_quantity import map_quantity
from .algorithms.workflows.quick_start.map_seabed import map_seabed
from .algorithms.workflows.refine_and_assess.apply_palette import apply_palette
from .algorithms.workflows.refine_and_assess.compare_scales import compare_scales
from .algorithms.workflows.refine_and_assess.confusion_matrix import confusion_matrix
from .algorithms.workflows.refine_and_assess.depth_change import DepthChange, depth_change
from .algorithms.workflows.refine_and_assess.habitat_change import habitat_change
from .algorithms.workflows.refine_and_assess.map_polygons import map_polygons
from .algorithms.workflows.refine_and_assess.merge_classes import merge_classes
from .algorithms.workflows.refine_and_assess.sampling_design import sampling_design
from .algorithms.workflows.refine_and_assess.smooth import smooth
from .algorithms.workflows.refine_and_assess.split_samples import split_samples
from .algorithms.workflows.texture_and_terrain.bpi import bpi
from .algorithms.workflows.texture_and_terrain.context import context
from .algorithms.workflows.texture_and_terrain.geomorphons import geomorphons
from .algorithms.workflows.texture_and_terrain.glcm import glcm
from .algorithms.workflows.texture_and_terrain.lfh import lfh
from .algorithms.workflows.texture_and_terrain.lfm import lfm
from .algorithms.workflows.texture_and_terrain.lfm_rgb import lfm_rgb
from .algorithms.workflows.texture_and_terrain.terrain import terrain

__all__ = [
    "Accuracy",
    "BoxShares",
    "Cancelled",
    "DepthChange",
    "Feedback",
    "HabitatChange",
    "MissingLibrary",
    "QuantityAccuracy",
    "RasterFile",
    "Run",
    "SeabedError",
    "Volumes",
    "apply_model",
    "apply_palette",
    "benthic_zones",
    "box_classify",
    "bpi",
    "check_data",
    "classify",
    "classify_sediment",
    "cluster",
    "compare_scales",
    "confusion_matrix",
    "context",
    "correct_heave",
    "deglint",
    "depth_change",
    "depth_invariant",
    "example_survey",
    "geomorphons",
    "glcm",
    "grid_soundings",
    "habitat_change",
    "image_depth",
    "import_annotations",
    "import_points",
    "ksvm",
    "label_clusters",
    "land_mask",
    "lfh",
    "lfh_classify",
    "lfh_cluster",
    "lfh_prototypes",
    "lfm",
    "lfm_rgb",
    "map_polygons",
    "map_quantity",
    "map_seabed",
    "map_sheet",
    "merge_classes",
    "mosaic",
    "pca",
    "prepare_scenes",
    "sampling_design",
    "segment",
    "signatures",
    "smooth",
    "split_samples",
    "stack",
    "terrain",
    "track_points",
    "version",
]
