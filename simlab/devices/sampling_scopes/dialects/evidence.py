"""The headers that were found in a maker's manual or in a public program, for the tables in the documentation."""


def _headers(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DCA_PROGRAMS = _headers("""
    ACQuire:AVERage ACQuire:COUNt ACQuire:POINts ACQuire:RUNTil ACQuire:SSCReen AEEN ALER AUToscale
    CALibrate:CONTinue CALibrate:MODule:STATus CALibrate:MODule:VERTical CALibrate:RECommend CALibrate:SDONe
    CALibrate:SLOT<n>:STARt CALibrate:STATus CDISplay CHANnel<n>:BANDwidth CHANnel<n>:DISPlay CHANnel<n>:OFFSet
    CHANnel<n>:SCALe DISPlay:CONNect HISTogram:WINDow:BORDer MEASure:CLEar MEASure:DEFine MEASure:DUTYcycle
    MEASure:HISTogram:MEAN MEASure:HISTogram:PP MEASure:HISTogram:PPOSition MEASure:HISTogram:STDDev MEASure:PERiod
    MEASure:PWIDth MEASure:RESults MEASure:VAVerage MEASure:VPP RUN STOP SYSTem:MODE TIMebase:POSition
    TIMebase:RANGe TIMebase:REFerence TIMebase:SCALe TRIGger:BWLimit TRIGger:LEVel TRIGger:SLOPe TRIGger:SOURce
    WAVeform:BYTeorder WAVeform:DATA WAVeform:FORMat WAVeform:SOURce WAVeform:XINCrement WAVeform:XORigin
    WAVeform:YINCrement WAVeform:YORigin
""")

FLEXDCA_MANUAL = _headers("""
    CALibrate:CONTinue HISTogram<n>:DISPlay HISTogram<n>:HSIZe HISTogram<n>:SCALe HISTogram<n>:SOURce
    HISTogram<n>:WINDow:BORDer HISTogram<n>:WINDow:X HISTogram<n>:WINDow:Y SYSTem:BORDer WAVeform:SOURce
    WAVeform:XYFormat:FLOat WAVeform:XYFormat:POINts WAVeform:YFORmat:FLOat
    WAVeform:YFORmat:WORD:ENCoding:YINCrement WAVeform:YFORmat:WORD:YDATa WAVeform:YFORmat:XINCrement
""")

FLEXDCA_PROGRAMS = _headers("""
    ACQuire:CDISplay ACQuire:ECOunt ACQuire:EPATtern ACQuire:RLENgth ACQuire:RSPec ACQuire:RUN ACQuire:SINGle
    ACQuire:SMOothing ACQuire:SPBit ACQuire:STOP ACQuire:WRAP AUToscale CALibrate:SDONe CALibrate:SLOT<n>:STARt
    CHANnel<n>:BANDwidth CHANnel<n>:DISPlay CHANnel<n>:FILTer CHANnel<n>:SIRC CHANnel<n>:YSCale DIFF DISK:FILE:READ
    DISK:SIMage:FNAMe DISK:SIMage:SAVE DISK:WAVeform LTESt:ACQuire:CTYPe:PATTerns LTESt:ACQuire:CTYPe:WAVeforms
    LTESt:ACQuire:STATe MEASure:ANNotations MEASure:LTESt MEASure:OSCilloscope:FALLtime MEASure:OSCilloscope:PERiod
    MEASure:OSCilloscope:RISetime MEASure:OSCilloscope:VAMPlitude MEASure:OSCilloscope:VPP PTIMebase STOP
    SYSTem:AUToscale SYSTem:DEFault SYSTem:ERRor:COUNt SYSTem:ERRor:NEXT SYSTem:GTLocal SYSTem:MODE TIMebase:BRATe
    TIMebase:PTIMebase TIMebase:REFerence TIMebase:SCALe TIMebase:UNITs TIMebase:XLEFt TIMebase:XRIGht
    TRIGger:BRATe:AUTodetect TRIGger:BWLimit TRIGger:DCDRatio TRIGger:LEVel TRIGger:MODe TRIGger:PLENgth
    TRIGger:PLOCk TRIGger:SLOPe TRIGger:SOURce WAVeform:BYTeorder WAVeform:PATTern:COMPlete WAVeform:XYFORmat:FLOat
    WAVeform:XYFORmat:POINts WAVeform:YFORmat:WORD:ENCoding:YORigin WAVeform:YFORmat:XORigin
""")

TEK_8000_MANUAL = _headers("""
    CURVe DATa:ENCdg HEADer MEASUrement:MEAS<n>:REFLevel1:ABSolute:MID MEASUrement:MEAS<n>:REFLevel1:METHod
    MEASUrement:MEAS<n>:SOUrce1:HILow:METHod MEASUrement:MEAS<n>:SOUrce1:WFM VERBose
""")

TEK_8000_PROGRAMS = _headers("""
    ACQuire:DATA:CLEar ACQuire:MODe ACQuire:NUMAVg ACQuire:STATE ACQuire:STOPAfter BUSY CH<n>:OFFSet CH<n>:POSition
    CH<n>:SCAle DATa:SOUrce DATa:STARt DATa:STOP HARDCopy:FILEName HIStogram:BOXPcnt HIStogram:COUNt
    HIStogram:ENABle HIStogram:MODe HIStogram:SOUrce HIStogram:STATistics? HIStogram:STATistics:SIGMA
    HIStogram:STATistics:STDdev HIStogram:TYPe HORizontal:MAIn:POSition HORizontal:MAIn:RECordlength
    HORizontal:MAIn:SCAle MEASUrement:MEAS<n>:MEAN MEASUrement:MEAS<n>:STATE MEASUrement:MEAS<n>:TYPe
    MEASUrement:MEAS<n>:VALue MEASUrement:STATIstics:ENABle SELect:CH<n> TRIGger:LEVel TRIGger:SOUrce WFMOutpre?
    WFMOutpre:YOFf WFMOutpre:YSCAle WFMOutpre:YUNit WFMOutpre:YZEro
""")
