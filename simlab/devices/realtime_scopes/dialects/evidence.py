"""The headers that were found in a maker's manual or in a published driver, for the tables in the documentation."""


def _headers(text: str) -> tuple[str, ...]:
    return tuple(text.split())


INFINIIVISION_PROGRAMS = _headers("""
    ACQuire:COMPlete ACQuire:COUNt ACQuire:MODE ACQuire:POINts[:ANALog] ACQuire:TYPE AUToscale BLANk CDISplay
    CHANnel<n> CHANnel<n>:BWLimit CHANnel<n>:COUPling CHANnel<n>:DISPlay CHANnel<n>:IMPedance CHANnel<n>:INVert
    CHANnel<n>:LABel CHANnel<n>:OFFSet CHANnel<n>:PROBe CHANnel<n>:PROBe:ID CHANnel<n>:PROBe:SKEW CHANnel<n>:RANGe
    CHANnel<n>:SCALe DIGitize DISPlay:ANNotation<n> DISPlay:ANNotation<n>:BACKground DISPlay:ANNotation<n>:COLor
    DISPlay:ANNotation<n>:TEXT DISPlay:DATA DISPlay:LABel DISPlay:VECTors HARDcopy:INKSaver MEASure:DEFine
    MEASure:RESults MEASure:SOURce MEASure:STATistics MEASure:STATistics:DISPlay OPERegister:CONDition RUN SINGle
    STATus STOP SYSTem:DSP SYSTem:ERRor[:NEXT] SYSTem:LOCK SYSTem:MENU SYSTem:PRESet SYSTem:SETup TIMebase
    TIMebase:MODE TIMebase:REFerence TIMebase[:MAIN]:POSition TIMebase[:MAIN]:RANGe TIMebase[:MAIN]:SCALe
    TRIGger:HFReject TRIGger:HOLDoff TRIGger:MODE TRIGger:NREJect TRIGger[:EDGE]:COUPling TRIGger[:EDGE]:LEVel
    TRIGger[:EDGE]:SLOPe TRIGger[:EDGE]:SOURce VIEW WAVeform:BYTeorder WAVeform:DATA WAVeform:FORMat WAVeform:POINts
    WAVeform:POINts:MODE WAVeform:PREamble WAVeform:SEGMented:COUNt WAVeform:SOURce WAVeform:UNSigned
    WAVeform:XINCrement WAVeform:XORigin WAVeform:YINCrement WAVeform:YORigin WAVeform:YREFerence WGEN<n>:FREQuency
    WGEN<n>:FUNCtion WGEN<n>:FUNCtion:SQUare:DCYCle WGEN<n>:OUTPut WGEN<n>:OUTPut:LOAD WGEN<n>:VOLTage
    WGEN<n>:VOLTage:OFFSet
""")

INFINIIUM_PROGRAMS = _headers("""
    ACQuire:AVERage ACQuire:BANDwidth ACQuire:BANDwidth:TESTLIMITS ACQuire:COMPlete ACQuire:INTerpolate ACQuire:MODE
    ACQuire:POINts:TESTLIMITS ACQuire:POINts[:ANALog] ACQuire:SRATe:TESTLIMITS ACQuire:SRATe[:ANALog]
    ACQuire[:AVERage]:COUNt ASTate CHANnel<n>:COMMonmode CHANnel<n>:DIFFerential CHANnel<n>:DISPlay
    CHANnel<n>:DISPlay:AUTO CHANnel<n>:INPut CHANnel<n>:OFFSet CHANnel<n>:RANGe DIGitize DISPlay:CGRade
    DISPlay:CONNect DISPlay:DATA FUNCtion<n> FUNCtion<n>:DISPlay MEASure:SOURce RSTate RUN SINGle STOP SYSTem:ERRor
    SYSTem:HEADer TIMebase:POSition TIMebase:ROLL:ENABle TIMebase[:MAIN]:RANGe TRIGger:EDGE:SLOPe
    TRIGger:EDGE:SOURce TRIGger:LEVel TRIGger:MODE TRIGger:SWEep WAVeform:BYTeorder WAVeform:DATA WAVeform:FORMat
    WAVeform:POINts WAVeform:PREamble WAVeform:SOURce WAVeform:STReaming WAVeform:YUNits HISTogram:WINDow:LLIMit
    HISTogram:WINDow:RLIMit HISTogram:WINDow:BLIMit HISTogram:WINDow:TLIMit MEASure:HISTogram:MEAN
    MEASure:HISTogram:STDDev MEASure:HISTogram:MEDian MEASure:HISTogram:MODE MEASure:HISTogram:PP
    MEASure:HISTogram:M1S MEASure:HISTogram:M2S MEASure:HISTogram:M3S HISTogram:MODE
""")

TEK_DPO_MANUAL = _headers("""
    ACQuire ACQuire:FASTAcq:STATE ACQuire:MAXSamplerate ACQuire:MODe ACQuire:NUMACq ACQuire:NUMAVg ACQuire:NUMEnv
    ACQuire:STATE ACQuire:STOPAfter ALLEv AUTOSet AUTOSet:ENAble BUSY CALibrate:INTERNal:STATus
    CALibrate:INTERNal[:STARt] CALibrate:RESults:SPC CH<n>:BANdwidth CH<n>:COUPling CH<n>:DESKew CH<n>:IMPedance
    CH<n>:INVert CH<n>:LABel CH<n>:OFFSet CH<n>:POSition CH<n>:PRObe CH<n>:PRObe:GAIN CH<n>:SCAle CH<n>:TERmination
    CH<n>:VOLts CH<n>:YUNits CLEARMenu CONFIGuration:ANALOg:NUMCHANnels CURSor:FUNCtion CURSor:HBArs:DELTa
    CURSor:HBArs:POSITION1 CURSor:HBArs:POSITION2 CURSor:MODe CURSor:SOUrce CURSor:VBArs:DELTa CURSor:VBArs:HPOS1
    CURSor:VBArs:HPOS2 CURSor:VBArs:POSITION1 CURSor:VBArs:POSITION2 CURSor:VBArs:UNIts CURSor:VBArs:VDELTa CURVe
    DATE DATa DATa:ENCdg DATa:SOUrce DATa:STARt DATa:STOP DATa:WIDth DESE DISplay:CLOCk DISplay:GRAticule
    DISplay:INTENSITy:BACKLight DISplay:INTENSITy:GRAticule DISplay:INTENSITy:WAVEform DISplay:PERSistence
    DISplay:STYle:DOTsonly DISplay:TRIGFrequency DISplay:XY EVENT EVMsg EVQty FACtory FILESystem:DELEte
    FILESystem:READFile HARDCopy HARDCopy:INKSaver HARDCopy:LAYout HEADer HIStogram:BOX HIStogram:BOXPcnt
    HIStogram:COUNt HIStogram:DATa HIStogram:DISplay HIStogram:END HIStogram:MODe HIStogram:SOUrce HIStogram:STARt
    HORizontal:DELay:MODe HORizontal:DELay:TIMe HORizontal:POSition HORizontal:RECOrdlength HORizontal:SAMPLERate
    HORizontal:SCAle ID LOCk MEASUrement:CLEARSNapshot MEASUrement:GATing MEASUrement:IMMed:DELay:DIRection
    MEASUrement:IMMed:DELay:EDGE1 MEASUrement:IMMed:DELay:EDGE2 MEASUrement:IMMed:SOUrce1 MEASUrement:IMMed:TYPe
    MEASUrement:IMMed:UNIts MEASUrement:IMMed:VALue MEASUrement:INDICators:STATE MEASUrement:MEAS<n>:COUNt
    MEASUrement:MEAS<n>:DELay:DIRection MEASUrement:MEAS<n>:DELay:EDGE1 MEASUrement:MEAS<n>:DELay:EDGE2
    MEASUrement:MEAS<n>:MAXimum MEASUrement:MEAS<n>:MEAN MEASUrement:MEAS<n>:MINImum MEASUrement:MEAS<n>:SOUrce1
    MEASUrement:MEAS<n>:STATE MEASUrement:MEAS<n>:STDdev MEASUrement:MEAS<n>:TYPe MEASUrement:MEAS<n>:UNIts
    MEASUrement:MEAS<n>:VALue MEASUrement:METHod MEASUrement:REFLevel:ABSolute:HIGH
    MEASUrement:REFLevel:ABSolute:LOW MEASUrement:REFLevel:ABSolute:MID1 MEASUrement:REFLevel:METHod
    MEASUrement:REFLevel:PERCent:HIGH MEASUrement:REFLevel:PERCent:LOW MEASUrement:REFLevel:PERCent:MID1
    MEASUrement:STATIstics MEASUrement:STATIstics:MODe MEASUrement:STATIstics:WEIghting MESSage:CLEAR MESSage:SHOW
    MESSage:STATE REM SAVe:IMAGe SAVe:IMAGe:FILEFormat SAVe:IMAGe:INKSaver SAVe:IMAGe:LAYout SELect SELect:CH<n>
    SELect:CONTROl SELect:MATH SELect:REF<n> SET TEKSecure TIME TRIGger TRIGger:A TRIGger:A:EDGE:COUPling
    TRIGger:A:EDGE:SLOpe TRIGger:A:EDGE:SOUrce TRIGger:A:HOLDoff:TIMe TRIGger:A:LEVel:AUXin TRIGger:A:LEVel:CH<n>
    TRIGger:A:LOWerthreshold:CH<n> TRIGger:A:MODe TRIGger:A:TYPe TRIGger:B:STATE TRIGger:FREQuency TRIGger:STATE
    UNLock VERBose WAVFrm WFMOutpre WFMOutpre:BIT_Nr WFMOutpre:BN_Fmt WFMOutpre:BYT_Nr WFMOutpre:BYT_Or
    WFMOutpre:ENCdg WFMOutpre:NR_Pt WFMOutpre:PT_Fmt WFMOutpre:PT_Off WFMOutpre:WFId WFMOutpre:XINcr WFMOutpre:XUNit
    WFMOutpre:XZEro WFMOutpre:YMUlt WFMOutpre:YOFf WFMOutpre:YUNit WFMOutpre:YZEro ZOOm:MODe ZOOm:STATE
""")

TEK_DPO_PROGRAMS = _headers("""
    DATa:RESOlution HARDCopy:PORT HORizontal:MAIn:SCAle HORizontal:MAIn:UNIts HORizontal:MODE
    HORizontal:MODE:RECOrdlength HORizontal:MODE:SAMPLERate HORizontal:MODE:SCAle HORizontal:ROLL
    MEASUrement:STATIstics:COUNt TRIGger:MAIn TRIGger:MAIn:EDGE:COUPling TRIGger:MAIn:EDGE:SLOpe
    TRIGger:MAIn:EDGE:SOUrce TRIGger:MAIn:LEVel TRIGger:MAIn:TYPe WFMPre WFMPre:NR_Pt WFMPre:XINcr WFMPre:XZEro
    WFMPre:YMUlt WFMPre:YOFf WFMPre:YZEro
""")
