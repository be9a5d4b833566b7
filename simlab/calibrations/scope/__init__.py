"""The calibration of real-time oscilloscopes."""

PROVIDES = {
    "procedures": {
        "scope": "calcore.procedures.scope",
        "scope-bandwidth": "calcore.procedures.scope_bandwidth",
        "scope-horizontal": "calcore.procedures.scope_horizontal",
        "scope-risetime": "calcore.procedures.scope_risetime",
        "scope-trigger": "calcore.procedures.scope_trigger",
        "scope-vertical": "calcore.procedures.scope_vertical",
    },
    "truths": {
        "scope": ".truth:truth",
        "scope-bandwidth": ".truth:frequency_response",
        "scope-horizontal": ".truth:horizontal",
        "scope-risetime": ".truth:rise_time",
        "scope-trigger": ".truth:trigger",
        "scope-vertical": ".truth:vertical",
    },
    "plots": {
        "scope": ".plots:figures",
        "scope-bandwidth": ".plots:figures",
        "scope-horizontal": ".plots:figures",
        "scope-risetime": ".plots:figures",
        "scope-trigger": ".plots:figures",
        "scope-vertical": ".plots:figures",
    },
}
