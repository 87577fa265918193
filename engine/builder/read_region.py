"""A folder's map layers and stacks, as a `Region`."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from engine.builder import local
from engine.builder.emissions import VEHICLES
from engine.builder.grid import MARGIN
from engine.builder.region import Region
from engine.errors import InputError
from engine.progress import Progress
from engine.readers import industry
from engine.readers.folder import Folder
from engine.readers.vectors import first_column, read_layer

SLIVER = 60.0  # m; gaps between simplified districts up to twice this wide are closed
FAIRWAY_WIDTH = {"sea": 380.0, "inland": 150.0, "other": 30.0}  # m, where no water layer shows them

_PEOPLE = ("aantal_inwoners", "aantalinwoners", "inwoners", "population", "pop")
_DISTRICT_NAMES = ("gemeentenaam", "statnaam", "naam", "name")
_FAIRWAY_NAMES = ("vwg_naam", "vrt_naam", "naam", "name")
_YES = ("yes", "true", "1", "1.0", "-1")


def read_region(folder: Folder, year: int, progress: Progress) -> Region:
    progress.stage("Reading the maps", 0, 1)
    crs = _choose_crs(read_layer(folder.files["boundary"][0]))
    boundary = _read(folder, "boundary", crs, dimension=2)
    domain = boundary.union_all().buffer(SLIVER, join_style="mitre").buffer(-SLIVER, join_style="mitre")
    names = first_column(boundary, _DISTRICT_NAMES)
    districts = boundary[["geometry"]].assign(name="" if names is None else names.fillna("").astype(str))
    progress.note(f"Domain: {len(boundary)} area(s), {domain.area / 1e6:,.0f} km², in {crs}.")
    around = shapely.box(*domain.buffer(MARGIN).bounds)
    fairways = _fairways(folder, crs, progress)
    return Region(
        crs=crs,
        domain=domain,
        districts=districts,
        people=_people(folder, crs, progress),
        roads=_roads(folder, crs, year, progress),
        fairways=fairways,
        stacks=_stacks(folder, crs, year, around, progress),
        water=_water(folder, crs, fairways) | local.coastal_water(crs, domain),
        places=_places(districts, around),
    )


def _choose_crs(boundary: gpd.GeoDataFrame) -> str:
    """The boundary's own, if its metres are true ones; else RD in the Netherlands, and UTM elsewhere."""
    crs = boundary.crs
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1 and crs.to_epsg() != 3857:
        return crs.to_string()
    dutch = boundary.to_crs(4326).within(shapely.box(3.2, 50.7, 7.3, 53.7)).all()
    return "EPSG:28992" if dutch else boundary.estimate_utm_crs().to_string()


def _read(folder: Folder, role: str, crs: str, dimension: int | None = None) -> gpd.GeoDataFrame:
    """All of a role's files as one layer, of lines (dimension 1) or areas (2) if that is asked."""
    layers = [read_layer(path, crs) for path in folder.files[role]]
    if not layers:
        return gpd.GeoDataFrame(geometry=[], crs=crs)
    layer = pd.concat(layers, ignore_index=True)
    if dimension is not None:
        layer = layer[shapely.get_dimensions(layer.geometry.to_numpy()) == dimension]
        if layer.empty:
            raise InputError(f"{folder.path / role} holds no {'lines' if dimension == 1 else 'areas'}.")
    return layer


def _people(folder: Folder, crs: str, progress: Progress) -> pd.DataFrame:
    """Points with a head count. An area larger than a cell is spread evenly over points inside it."""
    layer, size = _read(folder, "population", crs), folder.settings.cell_size
    column = first_column(layer, _PEOPLE)
    if column is None:
        raise InputError(f"{folder.path / 'population'} has no column of residents ({', '.join(_PEOPLE)}).")
    count = pd.to_numeric(column, errors="coerce")
    if unknown := int((~(count >= 0)).sum()):
        progress.note(f"Population: {unknown:,} areas with a suppressed or missing count are taken as empty.")
    layer = layer.assign(count=count)[count > 0]
    large = layer.area > 1.01 * size**2
    centres = layer[~large].centroid
    parts = [pd.DataFrame({"x": centres.x, "y": centres.y, "count": layer["count"][~large]})]
    for shape, people in layer[large][["geometry", "count"]].to_numpy():
        west, south, east, north = np.array(shape.bounds) / size
        x, y = (np.mgrid[np.floor(west) : east, np.floor(south) : north].reshape(2, -1) + 0.5) * size
        inside = shapely.contains_xy(shape, x, y)
        x, y = (x[inside], y[inside]) if inside.any() else shape.representative_point().xy
        parts.append(pd.DataFrame({"x": x, "y": y, "count": people / len(x)}))
    return pd.concat(parts, ignore_index=True).astype(float)


def _roads(folder: Folder, crs: str, year: int, progress: Progress) -> gpd.GeoDataFrame:
    layer = _read(folder, "roads", crs, dimension=1)
    if "highway" not in layer:
        raise InputError(f"{folder.path / 'roads'} has no column 'highway' ({', '.join(VEHICLES)}).")

    def flag(column: str) -> pd.Series:
        return layer[column].astype(str).str.lower().isin(_YES) if column in layer else pd.Series(False, layer.index)

    highway = layer["highway"].astype(str).str.strip().str.lower()
    # One carriageway of two has half the traffic, and a slip road a fifth of that.
    share = np.where(flag("oneway"), 0.5, 1.0) * np.where(highway.str.endswith("_link"), 0.2, 1.0)
    roads = layer[["geometry"]].assign(kind=highway.str.removesuffix("_link"), share=share, tunnel=flag("tunnel"))
    known = roads["kind"].isin(list(VEHICLES))
    if not known.any():
        raise InputError(f"No road in {folder.path / 'roads'} has a 'highway' class of {', '.join(VEHICLES)}.")
    if not known.all():
        progress.note(f"Left out {_km(roads[~known])} of minor roads; side streets follow the population.")
    roads = roads[known]
    for name, opened, outline in local.NEW_MOTORWAYS:
        middles = roads.interpolate(0.5, normalized=True).to_crs(4326)
        if year < opened and (new := (roads["kind"] == "motorway") & middles.within(outline)).any():
            progress.note(f"Left out {_km(roads[new])} of carriageway: {name} was not open in {year}.")
            roads = roads[~new]
    progress.note(f"Roads: {_km(roads)}, of which {_km(roads[roads['kind'] == 'motorway'])} motorway.")
    return roads


def _fairways(folder: Folder, crs: str, progress: Progress) -> gpd.GeoDataFrame:
    layer = _read(folder, "fairways", crs, dimension=1)
    names = first_column(layer, _FAIRWAY_NAMES)
    names = pd.Series("", layer.index) if names is None else names.fillna("").astype(str)
    fairways = layer[["geometry"]].join(local.ship_traffic(names, folder.settings.sea_fairways))
    if fairways.empty:
        progress.note("No fairways folder: the case has no ships.")
    else:
        sea = fairways[fairways["sea"] > 0]
        progress.note(f"Fairways: {_km(fairways)}, of which {_km(sea)} sea-going, judged by name.")
    return fairways


def _stacks(folder: Folder, crs: str, year: int, around: shapely.Geometry, progress: Progress) -> pd.DataFrame:
    tables = [industry.read_industry(path) for path in folder.files["industry"]]
    if not any(len(table) for table in tables):
        progress.note("No facilities in an industry folder: the case has no industry.")
        return pd.DataFrame({"x": [], "y": [], "kg": []})
    table = pd.concat(tables).drop_duplicates()
    nearest = min(sorted(table["year"].unique()), key=lambda other: abs(other - year))
    table = table[table["year"] == nearest]
    points = gpd.GeoSeries.from_xy(table["x"], table["y"], crs=industry.CRS).to_crs(crs)
    near = points.within(around)
    stacks = pd.DataFrame({"x": points.x[near], "y": points.y[near], "kg": table["kg"][near]})
    progress.note(
        f"Industry: {len(stacks)} facilities in and around the domain, {stacks['kg'].sum() / 1000:,.0f} t NOx in "
        f"{nearest:.0f}" + ("." if nearest == year else f", the nearest year to {year} in the file.")
    )
    return stacks


def _water(folder: Folder, crs: str, fairways: gpd.GeoDataFrame) -> shapely.Geometry:
    """The water layers, with the fairways drawn in where those show none."""
    water = _read(folder, "water", crs, dimension=2).union_all()
    dry = fairways[fairways.intersection(water).length < 0.9 * fairways.length]
    width = np.select(
        [dry["sea"] >= 0.3, dry["inland"] >= 0.5],
        [FAIRWAY_WIDTH["sea"] * np.sqrt(dry["sea"]), FAIRWAY_WIDTH["inland"]],
        FAIRWAY_WIDTH["other"],
    )
    return shapely.union_all([water, *shapely.buffer(dry.difference(water).to_numpy(), width / 2, quad_segs=3)])


def _places(districts: gpd.GeoDataFrame, around: shapely.Geometry) -> gpd.GeoDataFrame:
    """The bundled place names where they apply, else the districts' own."""
    places = local.named_places(districts.crs)
    if (near := places.within(around)).any():
        return places[near]
    named = districts[districts["name"] != ""]
    return named.set_geometry(named.representative_point()).assign(rank=2)


def _km(lines: gpd.GeoDataFrame) -> str:
    return f"{lines.length.sum() / 1000:,.0f} km"
