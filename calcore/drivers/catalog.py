"""The drivers of each kind of instrument, and the functions by which procedures open them.

Each function takes `(lab, role)`. The tables of the oscilloscopes are beside their drivers.
"""

from calcore.drivers import by_hand, roles, sources
from calcore.drivers.choice import BY_HAND, NATIVE, STANDARD, DriverTable
from calcore.drivers.environment import Chamber, ScpiChamber, Thermometer
from calcore.drivers.environment import note_conditions as note_conditions
from calcore.drivers.makers.fluke_9500 import Fluke9500
from calcore.drivers.makers.keysight_33500 import Keysight33500
from calcore.drivers.makers.keysight_35670 import Keysight35670
from calcore.drivers.makers.keysight_epm import KeysightEpm
from calcore.drivers.makers.lakeshore_331 import LakeShore331
from calcore.drivers.meters import FftAnalyzer, NoiseTestSet, PowerMeter, SamplingVoltmeter
from calcore.drivers.meters import Multimeter as Multimeter

SOURCES: DriverTable[roles.Source] = DriverTable(
    "source", {NATIVE: sources.Source, STANDARD: sources.Source, BY_HAND: by_hand.Source}, STANDARD, roles.Source
)
SYNTHESIZERS: DriverTable[roles.Synthesizer] = DriverTable(
    "synthesizer", {NATIVE: sources.Synthesizer, STANDARD: sources.Synthesizer}, STANDARD, roles.Synthesizer
)
OFFSET_GENERATORS: DriverTable[roles.OffsetGenerator] = DriverTable(
    "signal generator",
    {NATIVE: sources.OffsetGenerator, STANDARD: sources.OffsetGenerator},
    STANDARD,
    roles.OffsetGenerator,
)
TRIGGER_GENERATORS: DriverTable[roles.TriggerGenerator] = DriverTable(
    "trigger generator",
    {
        NATIVE: sources.TriggerGenerator,
        STANDARD: sources.TriggerGenerator,
        "keysight-33500": Keysight33500,
        BY_HAND: by_hand.TriggerGenerator,
    },
    STANDARD,
    roles.TriggerGenerator,
)
LEVEL_GENERATORS: DriverTable[roles.LevelGenerator] = DriverTable(
    "reference step generator",
    {NATIVE: sources.LevelGenerator, STANDARD: sources.LevelGenerator, BY_HAND: by_hand.LevelGenerator},
    STANDARD,
    roles.LevelGenerator,
)
CALIBRATORS: DriverTable[roles.ScopeCalibrator] = DriverTable(
    "scope calibrator", {NATIVE: sources.ScopeCalibrator, "fluke-9500": Fluke9500}, None, roles.ScopeCalibrator
)
DELAY_LINES: DriverTable[roles.DelayLine] = DriverTable(
    "delay line", {NATIVE: sources.DelayLine, BY_HAND: by_hand.DelayLine}, BY_HAND, roles.DelayLine
)
STEP_ATTENUATORS: DriverTable[roles.StepAttenuator] = DriverTable(
    "step attenuator", {NATIVE: sources.StepAttenuator, BY_HAND: by_hand.StepAttenuator}, BY_HAND, roles.StepAttenuator
)
NOISE_STANDARDS: DriverTable[roles.NoiseStandard] = DriverTable(
    "noise standard", {NATIVE: sources.NoiseStandard, BY_HAND: by_hand.NoiseStandard}, BY_HAND, roles.NoiseStandard
)
NOISE_TEST_SETS: DriverTable[roles.NoiseTestSet] = DriverTable(
    "noise test set", {NATIVE: NoiseTestSet, BY_HAND: by_hand.NoiseTestSet}, BY_HAND, roles.NoiseTestSet
)
POWER_METERS: DriverTable[roles.PowerMeter] = DriverTable(
    "power meter", {NATIVE: PowerMeter, "keysight-epm": KeysightEpm}, None, roles.PowerMeter
)
FFT_ANALYZERS: DriverTable[roles.FftAnalyzer] = DriverTable(
    "spectrum analyser", {NATIVE: FftAnalyzer, "keysight-35670": Keysight35670}, None, roles.FftAnalyzer
)
MULTIMETERS: DriverTable[roles.Multimeter] = DriverTable(
    "multimeter", {NATIVE: Multimeter, STANDARD: Multimeter}, STANDARD, roles.Multimeter
)
SAMPLING_VOLTMETERS: DriverTable[roles.SamplingVoltmeter] = DriverTable(
    "sampling voltmeter",
    {NATIVE: SamplingVoltmeter, BY_HAND: by_hand.SamplingVoltmeter},
    BY_HAND,
    roles.SamplingVoltmeter,
)
THERMOMETERS: DriverTable[roles.Thermometer] = DriverTable(
    "thermometer", {NATIVE: Thermometer, BY_HAND: by_hand.Thermometer}, BY_HAND, roles.Thermometer
)
CHAMBERS: DriverTable[roles.Chamber] = DriverTable(
    "chamber",
    {NATIVE: Chamber, STANDARD: ScpiChamber, "lakeshore-331": LakeShore331, BY_HAND: by_hand.Chamber},
    STANDARD,
    roles.Chamber,
)

open_source = SOURCES.open
open_synthesizer = SYNTHESIZERS.open
open_offset_generator = OFFSET_GENERATORS.open
open_trigger_generator = TRIGGER_GENERATORS.open
open_level_generator = LEVEL_GENERATORS.open
open_calibrator = CALIBRATORS.open
open_delay_line = DELAY_LINES.open
open_step_attenuator = STEP_ATTENUATORS.open
open_noise_standard = NOISE_STANDARDS.open
open_noise_test_set = NOISE_TEST_SETS.open
open_power_meter = POWER_METERS.open
open_fft_analyzer = FFT_ANALYZERS.open
open_multimeter = MULTIMETERS.open
open_sampling_voltmeter = SAMPLING_VOLTMETERS.open
open_thermometer = THERMOMETERS.open
open_chamber = CHAMBERS.open
