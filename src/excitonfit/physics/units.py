"""Effective units, in which every material obeys the same equation.

[-laplacian + V(r; alpha) + gamma^2 r^2 / 4] psi = epsilon psi,    E = Ry* epsilon
"""

from scipy.constants import physical_constants

from excitonfit.common.array_types import Floats

RYDBERG = physical_constants["Rydberg constant times hc in eV"][0] * 1e3  # meV
BOHR_RADIUS = physical_constants["Bohr radius"][0] * 1e9  # nm
ATOMIC_FIELD = physical_constants["atomic unit of mag. flux density"][0]  # T
BOHR_MAGNETON = physical_constants["Bohr magneton in eV/T"][0] * 1e3  # meV/T
COULOMB = 2 * RYDBERG * BOHR_RADIUS  # e^2 / (4 pi eps0), in meV nm
KINETIC = RYDBERG * BOHR_RADIUS**2  # hbar^2 / (2 m0), in meV nm^2
DIAMAGNETIC = BOHR_MAGNETON**2 / (4 * KINETIC)  # e^2 / (8 m0), in meV / (T nm)^2


def effective_rydberg(mu: Floats, kappa: Floats) -> Floats:
    """Ry* in meV."""
    return RYDBERG * mu / kappa**2


def effective_bohr_radius(mu: Floats, kappa: Floats) -> Floats:
    """a0* in nm."""
    return BOHR_RADIUS * kappa / mu


def screening(mu: Floats, r0: Floats, kappa: Floats) -> Floats:
    """alpha = r0 / (kappa a0*), which Dinh et al. write r0*/kappa."""
    return r0 * mu / (kappa**2 * BOHR_RADIUS)


def effective_field(mu: Floats, kappa: Floats, field: Floats) -> Floats:
    """gamma, half the cyclotron energy in units of Ry*. The s states feel only |B|."""
    return abs(field) * ((kappa / mu) ** 2 / ATOMIC_FIELD)
