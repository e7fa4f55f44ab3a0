"""The graph of a road or water network: its links, its sources and the places that it serves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.errors import InputError
from lossengine.hazard.fields.conditioning import points_km
from lossengine.lifelines.connectivity import Graph, pieces
from lossengine.scenario.lifelines.lines import segments
from lossengine.scenario.lifelines.parameters import PIPES
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.text import listed

SYSTEMS = {
    "roads": ("roads", "bridges", "tunnels"),
    "water": (PIPES, "water_plants", "wells", "tanks", "pumps"),
}
_USUAL_SOURCES = ("water_plants", "wells")
_ON_LINK_KM = 0.05  # the farthest that a bridge may lie from the road that it carries
_DECIMALS = 6  # vertices within about 0.1 m are one


@dataclass(frozen=True, eq=False)
class Network:
    """The graph's parts are positions among the lifelines. `node` is by geounit, or -1."""

    name: str
    graph: Graph
    node: IntArray


@dataclass(frozen=True, eq=False)
class _Links:
    """Edges between nodes from 1 on, each with its lifeline. A node's place may be NaN."""

    start: IntArray
    end: IntArray
    owner: IntArray
    names: pd.Index
    lon_lat: FloatArray  # node, (lon, lat)

    def nearest(self, points: Any, among: BoolArray | np.bool_, reach_km: float) -> IntArray:
        """The nearest of some nodes to each point, or -1 if none is within reach."""
        from scipy.spatial import KDTree

        known = np.flatnonzero(among & ~np.isnan(self.lon_lat[:, 0]))
        tree = KDTree(points_km(*self.lon_lat[known].T))
        at = points_km(*(np.asarray(points[name], dtype=float) for name in ("lon", "lat")))
        return np.asarray(np.append(known, -1)[tree.query(at, distance_upper_bound=reach_km)[1]])


def build_network(
    name: str, rows: pd.DataFrame, region: Region, reach_km: float, reading: Reading
) -> Network:
    """`rows` are all lifelines, numbered by their positions."""
    own = rows[rows["system"].isin(SYSTEMS[name])]
    is_link = own["line"].notna() | own["from_node"].notna() | own["to_node"].notna()
    if not is_link.any():
        raise InputError(f"the {name} network has no links. Give lines, or from_node and to_node.")
    points = own[~is_link]
    links = _links(name, own[is_link], points, region)
    node = _nodes(points, links, reach_km)
    is_source = (
        points["source"] if points["source"].any() else points["system"].isin(_USUAL_SOURCES)
    )
    sources, fed = points[is_source], node[is_source]
    if name == "roads" and sources.empty and region.facilities is not None:
        hospitals = region.facilities["row"][region.facilities["facility"] == "hospital"]
        geounits = np.unique(region.exposure["geounit_index"].to_numpy()[hospitals])
        at = region.geounits.take(geounits).rename(columns={"geounit": "id"}).sort_values("id")
        sources, fed = at.set_axis([-1] * len(at)), _place_nodes(at, "id", links, reach_km)
    _check_sources(name, sources, fed, reach_km, reading)
    owners, fed = sources.index[fed >= 0], fed[fed >= 0]

    start, end = np.append(np.zeros_like(fed), links.start), np.append(fed, links.end)
    closing = [np.column_stack([np.append(owners, links.owner), np.arange(len(start))])]
    closing.append(_closed_by(points, node, is_source, rows["id"], links, reading))
    closing[-1][:, 1] += len(fed)  # the edges to the sources come first
    order = np.argsort(start, kind="stable")
    part, edge = np.unique(np.concatenate(closing), axis=0).T
    start, end, edge = (
        start[order].astype(np.int32),
        end[order].astype(np.int32),
        order.argsort()[edge],
    )
    graph = Graph(len(links.names), start, end, part[part >= 0], edge[part >= 0])
    piece = pieces(graph.nodes, start, end)
    is_fed = piece == piece[0]
    served = _place_nodes(region.geounits, "geounit", links, reach_km, is_fed)
    _check_whole(name, rows["id"], links, piece, served, region, reading)
    return Network(name, graph, served)


def _links(name: str, rows: pd.DataFrame, points: pd.DataFrame, region: Region) -> _Links:
    """By from_node and to_node if every link has them; else lines join at shared vertices."""
    import shapely

    is_named = rows["from_node"].notna() & rows["to_node"].notna()
    if not is_named.all():
        if len(bare := rows["id"][rows["line"].isna()]):
            raise InputError(
                f"in the {name} network, {listed(bare)} have no line and "
                f"{listed(rows['id'][~is_named])} lack from_node or to_node. Give every link a "
                "line, or every link both nodes."
            )
        return _joined_lines(rows)
    codes, names = pd.factorize(pd.concat([rows["from_node"], rows["to_node"]]), sort=True)
    names, (start, end) = pd.Index(["", *names]), codes.reshape(2, -1) + 1
    lon_lat = np.full((len(names) + 1, 2), np.nan)  # the last row takes the names that are no node
    if (is_drawn := rows["line"].notna().to_numpy()).any():
        corners, line = shapely.get_coordinates(rows["line"][is_drawn], return_index=True)
        first = np.flatnonzero(np.diff(line, prepend=-1))
        tips = corners[first], corners[np.append(first[1:], len(line)) - 1]
        ends = pd.DataFrame(np.concatenate(tips)).groupby(np.append(start[is_drawn], end[is_drawn]))
        lon_lat[ends.size().index] = ends.median()  # one line may be drawn the other way round
    for table, column in ((region.geounits, "geounit"), (points, "node")):
        lon_lat[names.get_indexer(table[column].astype(object))] = table[["lon", "lat"]]
    return _Links(start, end, rows.index.to_numpy(), names, lon_lat[:-1])


def _joined_lines(rows: pd.DataFrame) -> _Links:
    own = segments(rows["line"].to_numpy())
    lon, lat = np.hstack([own.start, own.end]).round(_DECIMALS)
    places, codes = np.unique(lon + 1j * lat, return_inverse=True)
    start, end = codes.reshape(2, -1) + 1
    lon_lat = np.vstack([[np.nan] * 2, np.column_stack([places.real, places.imag])])
    unnamed = pd.Index(np.arange(len(lon_lat)))
    return _Links(start, end, rows.index.to_numpy()[own.line], unnamed, lon_lat)


def _nodes(points: pd.DataFrame, links: _Links, reach_km: float) -> IntArray:
    """The node that each point names, else its nearest."""
    named = links.names.get_indexer(points["node"].astype(object))
    if len(lost := points["node"][points["node"].notna() & (named < 0)]):
        raise InputError(
            f"no link starts or ends at the node(s) {listed(lost)}. Check their names."
        )
    return np.where(named < 0, links.nearest(points, np.True_, reach_km), named)


def _place_nodes(
    places: pd.DataFrame, column: str, links: _Links, reach_km: float, among: Any = np.True_
) -> IntArray:
    """The node that has a geounit's id, else the nearest; -1 unless it is `among` those given."""
    named = links.names.get_indexer(places[column].astype(object))
    found = np.where(named < 0, links.nearest(places, among, reach_km), named)
    return np.where(np.broadcast_to(among, len(links.names))[found], found, -1)


def _closed_by(
    points: pd.DataFrame,
    node: IntArray,
    is_source: pd.Series,
    ids: pd.Series,
    links: _Links,
    reading: Reading,
) -> IntArray:
    """Pairs of a point and an edge that it closes: its node's, or those of the link it carries."""
    edges = pd.DataFrame({"edge": range(len(links.owner)), "link": links.owner})
    closes_node = points["node"].notna() | ((points["system"] == "pumps") & ~is_source)
    at_nodes = pd.DataFrame({"part": points.index, "node": node})[closes_node.to_numpy()]
    pairs = [at_nodes.merge(edges.assign(node=each)) for each in (links.start, links.end)]
    named = points["link"].dropna()
    link = pd.Index(ids).get_indexer(named)
    if len(lost := named[~np.isin(link, links.owner)]):
        raise InputError(f"{listed(lost)} are named under link, but are no links. Check the ids.")
    pairs.append(pd.DataFrame({"part": named.index, "link": link}).merge(edges))
    is_loose = points["system"].isin(("bridges", "tunnels")) & ~closes_node & ~is_source
    if len(loose := points[is_loose & points["link"].isna()]):
        pairs.append(_on_nearest_edge(loose, links, reading))
    return np.concatenate([each[["part", "edge"]].to_numpy(np.intp) for each in pairs])


def _on_nearest_edge(points: pd.DataFrame, links: _Links, reading: Reading) -> pd.DataFrame:
    import shapely

    km_per_degree = 111.2 * np.array([np.cos(np.radians(points["lat"].median())), 1.0])
    ends = links.lon_lat[np.column_stack([links.start, links.end])] * km_per_degree
    known = np.flatnonzero(~np.isnan(ends).any(axis=(1, 2)))
    at = shapely.points(points[["lon", "lat"]].to_numpy() * km_per_degree)
    tree = shapely.STRtree(shapely.linestrings(ends[known]))
    point, edge = tree.query_nearest(at, _ON_LINK_KM, all_matches=False)
    reading.assumptions.append(
        "A bridge or tunnel that is a point closes the nearest road, unless `link` names another."
    )
    if len(lost := points["id"].drop(points.index[point])):
        reading.problems.warn(
            f"{len(lost):,} bridge(s) or tunnel(s) lie over {1000 * _ON_LINK_KM:g} m from every "
            f"road, and close none: {listed(lost)}. Name the road of each under link."
        )
    return pd.DataFrame({"part": points.index[point], "edge": known[edge]})


def _check_sources(
    name: str, sources: pd.DataFrame, node: IntArray, reach_km: float, reading: Reading
) -> None:
    usual = "a hospital in the exposure" if name == "roads" else "a water plant or a well"
    if sources.empty:
        raise InputError(f"the {name} network has no source. Add {usual}, or a column is_source.")
    if len(lost := sources["id"][node < 0]):
        message = (
            f"{len(lost):,} source(s) lie over {reach_km:g} km from every node of the {name} "
            f"network: {listed(lost)}. Extend the network, or raise reach_km."
        )
        if len(lost) == len(sources):
            raise InputError(message)
        reading.problems.warn(message)


def _check_whole(
    name: str,
    ids: pd.Series,
    links: _Links,
    piece: IntArray,
    served: IntArray,
    region: Region,
    reading: Reading,
) -> None:
    if len(stray := ids.iloc[np.unique(links.owner[piece[links.start] != piece[0]])]):
        reading.problems.warn(
            f"The {name} network is in pieces before any earthquake: {piece.max():,} piece(s) with "
            f"{len(stray):,} link(s) reach no source and are left out: {listed(stray)}. Lines join "
            "only at a vertex that they share."
        )
    if (served < 0).all():
        raise InputError(f"the {name} network reaches no geounit. Extend it, or raise reach_km.")
    if len(lost := region.geounits["geounit"][served < 0]):
        reading.problems.warn(
            f"The {name} network does not reach {len(lost):,} geounit(s) even before the "
            f"earthquake: {listed(lost)}. They have no result, and their people are not counted."
        )
