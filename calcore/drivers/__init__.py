"""Thin typed drivers over PyVISA."""

# The makers' drivers, by the names that a lab file's `driver` takes.
PROVIDES = {
    "drivers": {
        "fluke-9500": ".makers.fluke_9500:Fluke9500",
        "keysight-33500": ".makers.keysight_33500:Keysight33500",
        "keysight-35670": ".makers.keysight_35670:Keysight35670",
        "keysight-86100": ".scopes.keysight_86100:Keysight86100",
        "keysight-flexdca": ".scopes.keysight_flexdca:KeysightFlexDca",
        "keysight-infiniium": ".scopes.keysight_infiniium:KeysightInfiniium",
        "keysight-infiniivision": ".scopes.keysight_infiniivision:KeysightInfiniiVision",
        "tek-8000": ".scopes.tek_8000:Tek8000",
        "tek-dpo": ".scopes.tek_dpo:TekDpo",
        "keysight-epm": ".makers.keysight_epm:KeysightEpm",
        "lakeshore-331": ".makers.lakeshore_331:LakeShore331",
    }
}
