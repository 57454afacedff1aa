"""This is the one way from the files of a DMFT calculation to its lattice, for Python and for the commands."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, groupby
from typing import Any

from ..._base.errors import InputError, Option, OptionError
from ..._base.findings import Finding
from ..._io.hdf5.files import is_archive
from ..._io.hdf5.potentials import USER_DATA, Place, has_dft_input, stored_double_counting, stored_mu
from ..._io.hdf5.stored import origin_of
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.source import NO_SIGMA, Found, Inputs, Run, mean_run
from .._impurities import Impurity, blocks_of, imaginary_self_energies, self_energies
from .._model import Model
from .._self_energy import Constant, SelfEnergy, is_continuation
from .._setup import Setup, no_mu, set_up
from .combine import with_hamiltonian
from .finding import Located, find_origin, find_self_energies, is_outdated
from .k_points import Plane
from .read import read_model, readable
from .w2dynamics import LatticeProblem, with_potentials

_GIVEN = "as given"


class Calculation:
    """`located` is the Σ of each impurity. There may be none, for the bare bands."""

    def __init__(self, inputs: Inputs, located: list[Located]) -> None:
        self.inputs, self.located = inputs, located
        self.origins = [find_origin(each, inputs.file, inputs.hamiltonian) for each in located]
        """Each has its imaginary-axis function here where that can be found, and else its real-axis one."""
        given = inputs.double_counting
        self._subtracted = given[0] if isinstance(given, tuple) and len(given) == 1 else given
        self.findings: list[Finding] = []
        self.stored: dict[int, Any] = {}
        """These real-axis forms, by impurity, are fit for use."""
        for position, (each, origin) in enumerate(zip(located, self.origins, strict=True)):
            if each.stored is not None:
                self._look_at(position, each, origin)

    @cached_property
    def run(self) -> Run:
        runs = []
        for source, group in groupby(self.origins, lambda each: each.source):
            items = [each.item for each in group]
            try:
                run = source.run(items)
                if isinstance(source, W2dynamicsFile):
                    names = [item.path.partition("/")[0] for item in source.iterations(items[0])]
                    own = [with_potentials(run, source.file, name) for name in names]
                    run = mean_run(own) if own[1:] else own[0]
                runs.append(run)
            except InputError:
                # A real-axis Σ can be used although the imaginary one beside it is damaged.
                if len(self.stored) < len(self.located):
                    raise
                runs.append(Run())
        lists = {name: [getattr(each, name) for each in runs] for name in ("sigma", "green", "weiss")}
        joined: Any = {name: [*chain(*parts)] if all(parts) else None for name, parts in lists.items()}
        return replace(runs[0], **joined) if runs else Run()

    @property
    def iteration(self) -> int | None:
        """The magnetic field, and under charge self-consistency the bands, change from one iteration to the next."""
        return self.origins[0].iteration if self.origins else self.inputs.choices.iteration

    def model(self, **k_points: Any) -> Model:
        inputs = self.inputs
        file = inputs.hamiltonian or inputs.file
        model = read_model(file, shells=inputs.shells, iteration=self.iteration, **k_points)
        if self.origins and isinstance(source := self.origins[0].source, W2dynamicsFile) and self._borrows_shells:
            model = LatticeProblem(source.file, self.iteration).on(model)
        elif self._archive is not None:
            model = with_hamiltonian(self._archive, model)
        return model if inputs.blocks is None else replace(model, groups=inputs.blocks)

    def zone(self, model: Model, k_mesh: Any) -> Model:
        """Give the `model` of this `k_mesh` or, if that is a path or a plane, the whole zone."""
        return model if model.path is None and not isinstance(k_mesh, Plane) else self.model()

    def setup(self, model: Model, k_mesh: Any, given: list[Impurity[SelfEnergy]] | None = None) -> Setup:
        """Prove the lattice on the whole zone, with the run's own Σ or else with the `given` one."""
        inputs = self.inputs
        mu = self._mu(model)
        if mu is None and not self.run.weiss and inputs.filling is None:
            raise no_mu()
        if self.run.sigma:
            given = imaginary_self_energies(self.run.sigma)
        elif given is None and self.located:
            given = self_energies([self.stored[at] for at in range(len(self.located))], None)
        if given is None:
            assert mu is not None
            field = [("magnetic field", f"{model.field:g}")] * bool(model.field)
            used = [("μ", f"{mu.value:.6g} ({mu.origin})"), *field, *model.notes]
            return Setup(mu.value, 0 if self._subtracted is None else self._subtracted, used=used)
        # A finer mesh or another file's H(k) would blur the comparison with the run.
        is_finer = k_mesh is not None and is_archive(inputs.hamiltonian or inputs.file)
        whole = self._archive or (self.model() if is_finer else self.zone(model, k_mesh))
        whole = replace(whole, groups=model.groups, notes=model.notes)
        if mu is None and inputs.filling is not None:
            mu = Found(Setup(0.0, self._double_counting(model).value).filled(inputs.filling, whole, given).mu, _GIVEN)
        # With nothing but the filling against it, a given μ may well be meant to dope the lattice.
        is_doped = (inputs.mu, inputs.filling) != (None, None) and not (self.run.green or self.run.weiss)
        setup = set_up(whole, given, self.run, mu, self._double_counting(model), inputs.unchecked or is_doped)
        return replace(setup, is_mu_stored=inputs.mu is None and mu is not None)

    @property
    def _borrows_shells(self) -> bool:
        return self.inputs.shells is None and not is_archive(self.inputs.hamiltonian or self.inputs.file)

    @cached_property
    def _archive(self) -> Model | None:
        """This is the lattice in an archive, if the Hamiltonian is another file's."""
        files = self.inputs.file, *(each.source.file for each in self.origins[:1])
        archive = next(filter(has_dft_input, files), None) if self._borrows_shells else None
        return None if archive is None else read_model(archive, iteration=self.iteration)

    def _look_at(self, position: int, each: Located, origin: Located) -> None:
        assert each.stored is not None
        stored, measured = each.source.read_real(each.stored), None
        values = {"real": each.stored, "imaginary": origin.item.path}
        values["outcome"] = "used all the same" if each.item.is_real else "not used"
        # What is wrong with the imaginary axis matters only if that is continued, which then says so.
        with suppress(InputError):
            measured = None if origin.item.is_real else origin.source.load(origin.item)
        if measured is None:
            is_stored = each.source.is_archive and origin.item.is_real
            named = origin_of(each.source.file, each.item.path) if is_stored else None
            # A table is its own path, and holds no double counting.
            if named and named[0] != named[1] and self.inputs.double_counting is None:
                self.findings.append(Finding("origin_not_found", {"path": each.item.path, "file": named[0]}))
            self.stored[position] = stored
            return
        is_named, is_old = each.item.is_real, is_outdated(stored, measured)
        # The second test finds the stored posterior again, which is not worth it for a Σ that is given up anyway.
        is_other = (is_named or not is_old) and not is_continuation(
            self_energies(stored, None), imaginary_self_energies([measured.data])
        )
        if is_other and is_named and not self.inputs.unchecked:
            cause = f"{each.stored} is not the continuation of {origin.item.path}, to which μ belongs; leave out "
            raise OptionError(cause, Option("sigma"), ", or to use it all the same give ", Option("unchecked"))
        if is_other or is_old:
            self.findings.append(Finding("other_continuation" if is_other else "outdated_continuation", values))
        if is_named or not (is_other or is_old):
            self.stored[position] = stored

    def _mu(self, model: Model) -> Found | None:
        given, stored = self.inputs.mu, None
        if self.located or self.inputs.has_sigma:
            stored = self.run.mu or stored_mu(self._places)
        elif given is None:
            return model.fermi_energy or Found(0.0, "assumed: the Hamiltonian's zero")
        if given is None:
            return stored or (None if self.located else model.fermi_energy or Found(0.0, "assumed, as none is stored"))
        if not model.shift:
            return Found(given, _GIVEN)
        if stored is not None and abs(given - stored.value) < abs(given + model.shift - stored.value):
            return Found(given, f"{_GIVEN}, and counted from the archive's zero as the stored one is")
        return Found(given + model.shift, f"the given {given:g}, shifted with the Hamiltonian")

    def _double_counting(self, model: Model) -> Found:
        if (given := self._subtracted) is not None:
            return Found(given, _GIVEN)
        if found := self.run.double_counting or stored_double_counting(self._places):
            return found
        correlated = sum(len(shell.orbitals) for shell in model.correlated)
        files = [file for file, _ in self._places]
        # Where Σ acts on every band of a model, a double counting only shifts μ, and many calculations have none.
        if not self.located or (correlated == model.hamiltonian.shape[-1] and not any(map(has_dft_input, files))):
            return Found(0.0, "assumed, as none is stored")
        cause = "found no double counting beside the self-energy; give it with "
        raise OptionError(cause, Option("double_counting"), ", as 0 if Σ has it subtracted")

    @cached_property
    def _places(self) -> list[Place]:
        beside = [(each.source.file, each.item.group) for each in (*self.located[:1], *self.origins[:1])]
        # A script stores μ beside its Solver, and not within it.
        beside += [(e.source.file, e.item.group.rpartition("/")[0]) for e in self.origins[:1] if e.item.is_formed]
        files = [file for file, _ in beside] + [self.inputs.file, self.inputs.hamiltonian or self.inputs.file]
        places = dict.fromkeys([*beside, *((file, USER_DATA) for file in files)])
        return [place for place in places if is_archive(place[0])]


class LatticeFile:
    """In Python a lattice is read first. Its run is sought once Σ(ω) is given, which may or may not belong to it."""

    def __init__(self, inputs: Inputs, k_mesh: Any, k_path: Any) -> None:
        self.model, self._k_mesh = Calculation(inputs, []).model(k_mesh=k_mesh, k_path=k_path), k_mesh
        # A copy in another process may have another working directory.
        self._inputs, self._is_archive = replace(inputs, file=os.path.abspath(inputs.file)), is_archive(inputs.file)

    def zone(self) -> Model:
        return Calculation(self._inputs, []).zone(self.model, self._k_mesh)

    def setup(self, sigma: list[Impurity[SelfEnergy]] | None, **given: Any) -> Setup:
        inputs, located = replace(self._inputs, anew=True, sigma=None if sigma else (NO_SIGMA,), **given), []
        if self._is_archive:
            readable(inputs.file)  # Without it, μ would be taken as 0.
        with suppress(InputError):
            located = find_self_energies(inputs)
        calculation = Calculation(inputs, located)
        if sigma and (own := calculation.run.sigma) and not is_continuation(sigma, imaginary_self_energies(own)):
            # A constant, or another Σ with its own μ, is a model on this Hamiltonian. The run says nothing about it.
            has_own_mu = (inputs.mu, inputs.filling) != (None, None)
            if has_own_mu or all(isinstance(block, Constant) for block in blocks_of(sigma)):
                calculation = Calculation(replace(inputs, unchecked=True), [])
            elif not inputs.unchecked:
                cause = f"Σ is not the continuation of {located[0].item.path}, to which the μ in {inputs.file} belongs"
                raise OptionError(f"{cause}; read the lattice of its ", Option("iteration"), ", or give ", Option("mu"))
        if sigma and not calculation.run.sigma:
            sigma = [{name: block.measured() for name, block in each.items()} for each in sigma]
        setup, name = calculation.setup(self.model, self._k_mesh, sigma), os.path.basename(inputs.file)
        return replace(setup, used=[(label, text.replace(inputs.file, name)) for label, text in setup.used])
