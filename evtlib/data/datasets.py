"""The bundled data sets and who is owed credit for them."""

from pathlib import Path

from evtlib.errors import InputError

_CREDITS = {
    "bmw": "Daily log returns on BMW shares, from A. McNeil, as packaged in R's evir.",
    "danish": "Danish fire losses from Copenhagen Reinsurance, due to Rytgaard and studied by "
    "McNeil (1997), as packaged in R's fitdistrplus.",
    "fox": "Annual maximum flows of the Fox River, from Gumbel and Mustafi (1967), as packaged "
    "in R's evd.",
    "lossalae": "General liability claims from Frees and Valdez (1998), as packaged in R's evd.",
    "portpirie": "Annual maximum sea levels at Port Pirie, from Tawn (1993), as packaged in "
    "R's evd.",
    "rain": "Daily rainfall in south-west England, from Coles and Tawn (1996), as packaged in "
    "R's texmex.",
    "randhie": "Medical expenses from the RAND Health Insurance Experiment, by way of Cameron "
    "and Trivedi (2005), as packaged in R's sampleSelection.",
    "treaty": "A simulated listing of large claims, made for evtlib. It describes no real insurer.",
    "venice": "The highest sea levels of each year in Venice, from Smith (1986), as packaged in "
    "R's evd.",
}

BUNDLED = {name: Path(__file__).parent / "bundled" / f"{name}.csv" for name in _CREDITS}


def credit(name: str) -> str:
    """One sentence that says where a bundled data set comes from."""
    if name not in _CREDITS:
        raise InputError(f"No bundled data set is called {name!r}. Choose: {', '.join(BUNDLED)}.")
    return _CREDITS[name]
