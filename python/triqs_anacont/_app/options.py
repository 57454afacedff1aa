"""The table of options, from which the flags, the window's fields and a job's settings are made.

The tuple that holds a row says where its value goes. Adding a `Field` to a row puts it into the window too.
"""

from __future__ import annotations

from .._base.types import KINDS
from .._calls.groups import RULES
from .._calls.inputs import POINTS_IN_WINDOW
from .._io.source import AXES, NO_SIGMA, SPINS
from .._io.tables.columns import ROLES
from .._maxent.method import ALPHA_RULES, BLUR_RULES, MATRIX_MODES, MODELS
from .spelling import Field, HelpSection, count_or_indices, finite, finite_or_inf, indices, plane, rule_or_number, whole
from .spelling import OptionRow as Row

POINTS_ON_EDGE = 151
POINTS_IN_MAP = 601
"""A(k, ω) has about one frequency for each row of pixels."""
PHOTON_WINDOW, PHOTON_POINTS = (0.0, 1.0), 21
DEMO_FOLDER = "anacont_demo"
_PLANE = "-0.5 -0.5 0, 1 0 0, 0 1 0"
_LATTICE_POINTS = f"{POINTS_IN_MAP} for bands; for dos those of the self-energy, or {POINTS_IN_WINDOW} with --window"

HELP_SECTIONS = (
    POSITIONAL := HelpSection(""),
    _MAIN := HelpSection("run table"),
    _PLOT := HelpSection("plot"),
    _LACKING := HelpSection("dos bands transport", "what FILE may lack", "Orbitals count from 0, as in 0,1,2 3,4,5."),
    _SIGMA := HelpSection("dos bands transport", "self-energy"),
    _TEXT := HelpSection("list run table dos bands transport", "text, .npy and .npz input"),
    _W2DYNAMICS := HelpSection("list run table", "w2dynamics input", "Numbers count from 1. By default all are taken."),
    _SPECTRUM := HelpSection("dos bands", "spectrum"),
    _PATH := HelpSection("bands", "path and weights", "Orbitals count from 0."),
    _OPTICS := HelpSection("transport", "photon energies and broadening, in eV"),
    _CUT := HelpSection("bands", "a cut at one frequency"),
    _RESULTS := HelpSection(
        "run",
        "output",
        "By default, results go to <FILE>_anacont.h5 in the current folder, or .dat for text and NumPy input.",
        exclusive=("output", "in_place"),
    ),
    _SPECTRA := HelpSection(
        "dos bands", "output", "By default a window opens or, without a display, <FILE>_{command}.png is written."
    ),
    _TENSORS := HelpSection("transport", "output", "By default the report is only printed."),
    _TABLE := HelpSection("table", "output", "By default the table is only printed."),
    _GENERAL := HelpSection("run table", "continuation", "Whatever is not given is chosen from the data."),
    _MAXENT := HelpSection("run table", "MaxEnt"),
    _PADE := HelpSection("run table", "Pade"),
    _PARALLEL := HelpSection(
        "run table dos bands transport", "parallel work", "Tasks that MPI joins share the work of the same command."
    ),
)

# These make the real-frequency mesh of a result.
MESH = (
    Row(_GENERAL, "window", "MIN MAX", "range of the real-frequency mesh", finite) + Field("Window", "such as -10 10"),
    Row(_GENERAL, "points", "N", f"size of that mesh (default with --window: {POINTS_IN_WINDOW})", whole)
    + Field("Points"),
    Row(_GENERAL, "grid", ("uniform", "dense"), "its spacing: even (default), or finest at omega = 0")
    + Field("Spacing", "uniform"),
)

# These go to a file's reader as its `Choices`. The window shows them for the formats that use them.
FORMAT = (
    Row(_TEXT, "beta", "B", "inverse temperature, or inf (default: from the header or the mesh)", finite_or_inf)
    + Field("β", "from the header or the mesh"),
    Row(_TEXT, "axis", AXES, "what the mesh is: frequencies, times, or Legendre orders") + Field("Axis"),
    Row(
        _TEXT,
        "columns",
        "C,C,...",
        f"each one of {', '.join(ROLES)}; x is the mesh, n its index, and -re has the opposite sign. Repeat re, im and "
        "err for functions side by side, or end in ... to do so; block and bin number those one below the other. "
        "Start with bins: if all functions are bins of one",
    )
    + Field("Columns", "such as x,re,im,err"),
    Row(_TEXT, "error_file", "FILE", "a .npy or text file with an error bar for each value")
    + Field("Error file", "a .npy or text file", files="Error bars (*.npy *.dat *.txt)"),
    Row(_W2DYNAMICS, "iteration", "N", "also for solid_dmft (default: the last)", whole) + Field("Iteration", "last"),
    Row(_MAIN, "last", "N", "average the last N iterations of an archive", whole) + Field("Last iterations", "1"),
    Row(_W2DYNAMICS, "atom", "N", "inequivalent atom", whole) + Field("Atom", "any"),
    Row(_W2DYNAMICS, "orbital", "N", "takes this diagonal element alone", whole) + Field("Orbital", "all"),
    Row(_W2DYNAMICS, "spin", SPINS, None) + Field("Spin", "both"),
)
KIND = Row(_MAIN, "kind", KINDS, "what it is (default: from name and data)", only="list run table") + Field("Kind")

# These are `Choices` too. They change the data of an object, but not which objects a file has.
LOADING = (
    Row(_MAIN, "frequencies", "N", "use only the N lowest Matsubara frequencies", whole) + Field("Frequencies", "all"),
    Row(_MAIN, "average", "BLOCKS", "give blocks their mean: spins, all, or a group such as up_0,down_0", repeated=True)
    + Field("Average", "spins, all, or a,b c,d", RULES),
    Row(_MAIN, "bins", "FILE ...", "more files with the same function, for its mean and covariance", repeated=True)
    + Field("Bins", "more files, as /run/G_*.dat", files="All files (*)"),
)

# These go to `continue_*` under their own names.
CALL = (
    Row(_GENERAL, "covariance", "NPY", "a .npy file with the covariance matrix, or with the QMC bins")
    + Field("Covariance", "a .npy matrix, or bins", files="NumPy arrays (*.npy)"),
    Row(_GENERAL, "error", "E", "standard error of each real and each imaginary part", finite)
    + Field("Error", "stored, or estimated"),
    Row(_GENERAL, "static", "S", "the value at infinite frequency", finite, kinds=("sigma", "chi")) + Field("Σ(∞)"),
    Row(_GENERAL, "symmetry", "S", "particle-hole, or a .npy file with unitaries that leave the matrix unchanged")
    + Field("Symmetry", "none", ("particle-hole",)),
)
# So do these, which the window offers only with MaxEnt.
MAXENT_CALL = (
    Row(_GENERAL, "via", ("direct", "inversion"), "both ways give the same self-energy", kinds=("sigma",)),
    Row(_GENERAL, "signed", "", "the spectrum may have either sign, as an anomalous one has") + Field("Signed", "no"),
    Row(_GENERAL, "norm", "W", "the spectral weight, which is then imposed", finite) + Field("Norm"),
)

# These go to `MaxEnt` and `Pade` under their own names, less the prefix "pade_".
MAXENT = (
    Row(_MAXENT, "alpha", "A", "auto, chi2kink, historic, classic, bryan or a number", rule_or_number)
    + Field("α", "auto, a rule or a number", ALPHA_RULES),
    Row(_MAXENT, "fit_position", "F", "for chi2kink: 2 to 2.5", finite) + Field("Fit position", "2.5"),
    Row(_MAXENT, "blur", "B", "preblur: auto, own-alpha, a width, or 0", rule_or_number)
    + Field("Blur", "auto, a width or 0", BLUR_RULES),
    Row(_MAXENT, "model", "M", "default model: flat, gaussian, or ARCHIVE:PATH of an earlier result")
    + Field("Model", offers=MODELS),
    Row(_MAXENT, "matrix", "M", "auto (default), posneg, full, or diagonal to leave out the off-diagonal elements")
    + Field("Matrix", "auto", MATRIX_MODES, closed=True),
)
PADE = (
    Row(_PADE, "pade_points", "N", "a count, or indices such as 0,1,2,4,8", count_or_indices)
    + Field("Padé points", "a count, or 0,1,2,4,8"),
    Row(_PADE, "eta", "ETA", "distance above the real axis", finite) + Field("η", "πT/1000"),
)
OF_METHOD = {"maxent": MAXENT, "pade": PADE}
METHOD = Row(_GENERAL, "method", tuple(OF_METHOD), "default: maxent") + Field("Method", "maxent")

# These go to a `LatticeJob`.
LATTICE = (
    Row(_LACKING, "sigma", "FILE[:PATH]", f"each impurity's self-energy, on either axis, or {NO_SIGMA}", repeated=True),
    Row(_LACKING, "hamiltonian", "FILE", "a Wannier90 _hr.dat, an H(k), or an archive with dft_input")
    + Field("Hamiltonian", "from the file", files="Hamiltonians (*_hr.dat *.hk *.dat *.h5 *.hdf5)"),
    Row(_LACKING, "shells", "I,J ...", "the orbitals of each correlated atom (default: the file's, or all)", indices)
    + Field("Shells", "from the file, or 0,1,2 3,4,5"),
    Row(_LACKING, "blocks", "I,J ...", "those of each block of Sigma within its shell (default: found)", indices)
    + Field("Blocks", "found, or 0,2,3,4 1"),
    Row(_LACKING, "mu", "MU", "the chemical potential (default: stored beside the self-energy)", finite)
    + Field("μ", "from the file"),
    Row(_LACKING, "filling", "N", "find the chemical potential at which the bands hold N electrons", finite)
    + Field("Filling", "in place of μ"),
    Row(_LACKING, "double_counting", "DC ...", "one number, or one for each impurity", finite)
    + Field("Double count.", "from the file"),
    Row(_SIGMA, "iteration", "N", "default: the last", whole),
    Row(_SIGMA, "last", "N", "average the last N iterations", whole),
    Row(_SIGMA, "anew", "", "continue it even if the file holds a continuation"),
    Row(_SIGMA, "unchecked", "", "go on where the lattice contradicts what the run stored") + Field("Unchecked", "no"),
    Row(_SPECTRUM, "window", "MIN MAX", "range of real frequencies", finite)
    + Field("Window", "such as -3 3", key="lattice_window"),
    Row(_SPECTRUM, "points", "N", f"their number (default: {_LATTICE_POINTS})", whole)
    + Field("Points", key="lattice_points"),
    Row(_SPECTRUM, "eta", "ETA", "broadening (default: from the spacing of the k points)", finite)
    + Field("η", key="lattice_eta"),
    Row(_SPECTRUM, "k_mesh", "N ...", "for an _hr.dat: one or three sizes", whole, only="dos") + Field("k mesh"),
    Row(_PATH, "k_path", "PATH", "such as 'G 0 0 0, X 0.5 0 0' (default: dft_bands_input, or the .win file's)")
    + Field("k path", "G 0 0 0, X 0.5 0 0"),
    Row(_PATH, "orbitals", "[I,J ...]", "add the weight of each orbital, or of those named; 0,1 is a sum", indices)
    + Field("Orbitals", "none, all, or 0,1 2", ("all",)),
    Row(_OPTICS, "window", "MIN MAX", "their range (default: 0 alone, or 0 to 1 for a picture)", finite),
    Row(_OPTICS, "points", "N", f"their number (default: {PHOTON_POINTS})", whole),
    Row(_OPTICS, "eta", "ETA", "broadening (default: none, where the self-energy has damping)", finite),
    Row(_CUT, "cut", "[W]", "default: 0, for the Fermi surface", finite, const=0.0)
    + Field("Cut at ω", "0 for the Fermi surface"),
    Row(_CUT, "plane", "PLANE", f"a corner and two edges, in reciprocal lattice vectors (default: '{_PLANE}')", plane)
    + Field("Plane", _PLANE),
    Row(_CUT, "k_mesh", "N", f"points along each edge (default: {POINTS_ON_EDGE})", lambda text: (whole(text),))
    + Field("Edge points", str(POINTS_ON_EDGE), key="edge_points"),
)

# These name the files and share the work. They change no result, and are not stored with it.
_ANY_FILE = "a TRIQS archive, or a w2dynamics, text, .npy or .npz file"
_LATTICE_FILE = "an archive of solid_dmft or DFTTools, an _hr.dat or an H(k); or a self-energy, with --hamiltonian"
_PATHS = "objects in it or blocks of a table (default: the only one, or those of the last iteration)"
_PLACES = "Paths in archives may follow them, as in a.h5 b.h5 Sigma_w, or be written FILE:PATH"
_BOUNDS = "the least and the most weight in this window, over all positive spectra that fit"
_ANY_OUTPUT = "a picture (.png, .pdf, .svg), text (.dat, .txt, .csv) or an archive (.h5)"
_ADDED = "add the continued self-energy to FILE; dos also adds solid_dmft's Aimp_maxent_<i> and Alatt_maxent"
FILES = (
    Row(POSITIONAL, "folder", "[FOLDER]", f"where to write (default: {DEMO_FOLDER})", only="demo"),
    Row(POSITIONAL, "file", "FILE", _ANY_FILE, only="list run"),
    Row(POSITIONAL, "file", "[FILE]", _ANY_FILE, only="gui"),
    Row(POSITIONAL, "file", "FILE", _LATTICE_FILE, only="dos bands transport"),
    Row(POSITIONAL, "paths", "[PATH ...]", _PATHS, only="run"),
    Row(POSITIONAL, "places", "FILE ...", f"data, or stored results. {_PLACES}", only="table"),
    Row(POSITIONAL, "places", "FILE ...", f"a stored result, or several to compare. {_PLACES}", only="plot"),
    Row(_PLOT, "label", "TEXT", "names a result; give one for each (default: its file or path)", repeated=True),
    Row(_PLOT, "output", "PICTURE", ".png, .pdf or .svg (default: a window or, without a display, <FILE>_<PATH>.png)"),
    Row(_MAIN, "bounds", "LOW HIGH", _BOUNDS, finite, repeated=True, only="run plot"),
    Row(_PLOT, "resolution", "W", "draw the bounds on the spectrum smeared by this width", finite),
    Row(_PLOT, "k_path", "PATH", "draw a map along a path such as 'G 0 0 0, X 0.5 0 0'"),
    Row(_PLOT, "structure_factor", "", "draw a map of S(q, omega) of a susceptibility"),
    Row(_RESULTS, "output", "OUT", "archive to create or add to, or a .dat, .txt or .csv file"),
    Row(_RESULTS, "in_place", "", "add the results to FILE"),
    Row(_RESULTS, "name", "NAME", "path of the result (default: Sigma_iw gives Sigma_w, in the same group)"),
    Row(_TABLE, "output", "OUT", "a .csv file, or a .tsv, .txt or .dat file with tabs"),
    *(Row(each, "output", "OUT", _ANY_OUTPUT, repeated=True) for each in (_SPECTRA, _TENSORS)),
    *(Row(each, "in_place", "", _ADDED) for each in (_SPECTRA, _TENSORS)),
    *(Row(each, "overwrite", "", "replace existing results") for each in (_RESULTS, _TABLE, _SPECTRA, _TENSORS)),
    Row(_PARALLEL, "workers", "N", "threads (default: this process's share of the cores)", whole),
    Row(_PARALLEL, "no_mpi", "", "work alone, as when called from one rank of a job"),
)

CONTINUING = (*MESH, *CALL, *MAXENT_CALL, METHOD, *MAXENT, *PADE)
OPTIONS = (*FORMAT, KIND, *LOADING, *CONTINUING, *LATTICE, *FILES)
WINDOW_GROUPS = {
    "Lattice": LATTICE,
    "Data": (*FORMAT, KIND, *LOADING, *CALL),
    "Method": (METHOD, *MAXENT, *MAXENT_CALL, *PADE),
    "Output grid": MESH,
}


def options_of(command: str) -> dict[str, Row]:
    return {row.name: row for row in OPTIONS if command in row.commands}


def names(*rows: Row) -> list[str]:
    return [row.name for row in rows]
