"""The PM/AM noise standard, and the systems that measure such noise."""

PROVIDES = {
    "kinds": {
        "down-converter": ".down_converter:DownConverter",
        "noise-standard": ".noise_standard:NoiseStandard",
        "noise-test-set": ".noise_test_set:NoiseTestSet",
        "offset-generator": ".offset_generator:OffsetGenerator",
    },
}
