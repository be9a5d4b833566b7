"""The characterisation of a sampling oscilloscope."""

PROVIDES = {
    "procedures": {
        "gain": "calcore.procedures.gain",
        "nose-to-nose": "calcore.procedures.nose_to_nose",
        "sampler-step": "calcore.procedures.sampler_step",
        "temperature": "calcore.procedures.temperature",
        "timebase": "calcore.procedures.timebase",
        "timebase-quadrature": "calcore.procedures.timebase_quadrature",
    },
    "truths": {
        "gain": ".truth.gain:truth",
        "nose-to-nose": ".truth.nose_to_nose:truth",
        "sampler-step": ".truth.step:truth",
        "temperature": ".truth.temperature:truth",
        "timebase": ".truth.timebase:truth",
        "timebase-quadrature": ".truth.timebase_quadrature:truth",
    },
    "plots": {
        "gain": ".plots.gain:figures",
        "nose-to-nose": ".plots.nose_to_nose:figures",
        "sampler-step": ".plots.step:figures",
        "temperature": ".plots.temperature:figures",
        "timebase": ".plots.timebase:figures",
        "timebase-quadrature": ".plots.timebase_quadrature:figures",
    },
}
