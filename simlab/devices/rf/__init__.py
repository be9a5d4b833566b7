"""What the kinds of radio-frequency device share."""

PROVIDES = {
    "kinds": {
        "attenuator": ".attenuator:Attenuator",
        "cable": ".cable:Cable",
        "delay-line": ".delay_line:DelayLine",
        "divider": ".divider:Divider",
        "feed-through": ".feed_through:FeedThrough",
        "receiver": ".receiver:Receiver",
        "splitter": ".splitter:Splitter",
        "step-attenuator": ".step_attenuator:StepAttenuator",
        "termination": ".termination:Termination",
        "two-way-divider": ".two_way_divider:TwoWayDivider",
    },
}
