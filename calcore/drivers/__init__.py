"""Thin typed drivers over PyVISA."""

# The makers' drivers, by the names that a lab file's `driver` takes.
PROVIDES = {
    "drivers": {
        "fluke-9500": ".makers.fluke_9500:Fluke9500",
        "keysight-33500": ".makers.keysight_33500:Keysight33500",
        "keysight-35670": ".makers.keysight_35670:Keysight35670",
        "keysight-epm": ".makers.keysight_epm:KeysightEpm",
        "lakeshore-331": ".makers.lakeshore_331:LakeShore331",
    }
}
