"""Par lines to hold against tempo2. Each case is added to BASE, or to an orbit.

A value that ends in * can be fitted: by a flag of its own, or by the one that ! stands for.
"""

SKY = "RAJ 17:13:49.5327\nDECJ -17:47:37.497\n"
BASE = "PSRJ J1713-1747\nF0 218.8118404 1\nF1 -4.0838e-16 1\nPEPOCH 56000\nDM 15.99\n"
BASE += "EPHVER 5\nEPHEM DE440\n"

MOVING = "PMRA 49.2; PMDEC -39.1; PX 2.5"
ECLIPTIC = "ELONG 256.668695; ELAT -5.7003"
CIRCLE = "PB 1.5334; A1 1.898; TASC 55950.1; EPS1 2e-5; EPS2 -1e-4"
ELLIPSE = "PB 6.7825; A1 32.34; T0 55980.3; ECC 0.17; OM 176.2"
TIGHT = "PB 0.323; A1 2.3418; T0 55980.3; ECC 0.617; OM 292.5"
KEPLER = "PB 6.7825*; A1 32.34*; T0 55980.3*; ECC 0.17*; OM 176.2*"
LAPLACE = "PB 1.5334*; A1 1.898*; TASC 55950.1*; EPS1 2e-5*; EPS2 -1e-4*"
DRIFTS = "PBDOT 2e-12*; A1DOT 3e-14*; OMDOT 0.002*; GAMMA 1e-4*"


def nodes(key, size):
    """Lines of an MJD and a value. In `key`, {} takes the line's number."""
    values = (3, -2, 1, 4, -5, 2, -1)
    return "; ".join(
        f"{key.format(n + 1)} {54_500 + 500 * n} {size * v:g}* 0" for n, v in enumerate(values)
    )


MATCHED = {
    # Time, clocks and the solar system
    "plain": "",
    "tdb": "UNITS TDB",
    "si": "UNITS SI",
    "fb90": "TIMEEPH FB90; UNITS TDB; DILATEFREQ N",
    "undilated": "DM 300; DILATEFREQ N",
    "dilated": "DM 300; DILATEFREQ Y",
    "bipm": "CLK TT(BIPM2020)",
    "uncorr": "CLK UNCORR",
    "utc-bipm": "CLK UTC(BIPM)",
    "tempo1": "TEMPO1",
    "tempo1-then": "TEMPO1; UNITS TCB; PLANET_SHAPIRO Y; NE_SW 2",
    "tempo1-after": "UNITS TCB; PLANET_SHAPIRO Y; TEMPO1",
    "ephver-2": "EPHVER 2",
    "ephver-2-then": "EPHVER 2; UNITS TCB; NE_SW 2; PLANET_SHAPIRO Y; DILATEFREQ Y",
    "ephver-2-ecliptic": f"EPHVER 2; {ECLIPTIC}; DM 0",
    "ephver-tempo1": "EPHVER TEMPO1",
    "ephver-tempo2": "EPHVER TEMPO2",
    "t2c-tempo": "T2CMETHOD TEMPO; CORRECT_TROPOSPHERE N",
    "no-troposphere": "CORRECT_TROPOSPHERE N",
    "no-planets": "PLANET_SHAPIRO N",
    "planets-minus": "PLANET_SHAPIRO -1",
    "no-shapiro": "NO_SS_SHAPIRO",
    # Astrometry
    "position": "RAJ 17:13:49.5327*; DECJ -17:47:37.497*",
    "south-by-minutes": "RA 01:02:03.4; DEC -00:30:10.5",
    "motion": "PMRA 492*; PMDEC -391*; PX 2.5*; POSEPOCH 52000",
    "radial": "PMRA 492; PMDEC -391; PMRV 5000*; POSEPOCH 52000",
    "acceleration": f"{MOVING}; PMRA2 0.2*; PMDEC2 -0.1*",
    "ecliptic": "ELONG 256.668695*; ELAT -5.7003*; PMELONG 52*; PMELAT -34*; PX 1*",
    "lambda": "LAMBDA 256.668695*; BETA -5.7003*; PMLAMBDA 52*; PMBETA -34*",
    "shklovskii": f"{MOVING}; DSHK 0.4; BINARY DD; {ELLIPSE}",
    # Spin
    "spin": "F2 1e-27*; F3 -1e-35*; F5 1e-50*; F12 1e-100*",
    "period": "P0 0.004570136598*; P1 8.53e-6*",
    "period-as-tempo": "P 0.004570136598; PDOT 8.53e-6",
    "as-typed": "f2 1D-27; pmra +49.2 1 0.1; Dm1 1.0d-3; DMX 14.0; # DM2 1",
    "braking": "F1 -1e-12 1; BRAKE 2.5*",
    "glitch": "GLEP_1 55700; GLPH_1 0.1*; GLF0_1 1e-9*; GLF1_1 -1e-17*; GLF2_1 1e-25*",
    "glitch-decay": "GLEP_1 55500; GLF0D_1 1e-8*; GLTD_1 100*; GLEP_2 56400; GLF0D_2 2e-9*; "
    "GLTD_2 30; GLF0D2_2 3e-9*; GLTD2_2 200; GLF0D3_2 1e-9*; GLTD3_2 500",
    # Dispersion and scattering
    "dm": "DM 15.99*; DM1 1e-3*; DM2 1e-4*; DM4 1e-5*; DMEPOCH 55500",
    "dm-poly": "DM1 1e-3*; DM2 1e-4*; DM3 1e-5*; DM_SERIES POLY",
    "dm-yearly": "DM_S1YR 1e-3*; DM_C1YR -2e-3*; DMEPOCH 55500",
    "dmx": "DMX_0001 1e-3*; DMXR1_0001 55000; DMXR2_0001 55500; "
    "DMX_0002 -2e-3*; DMXR1_0002 55400; DMXR2_0002 56300",
    "dmx-gap": "DMX_0003 1e-3*; DMXR1_0003 55000; DMXR2_0003 55500; "
    "DMXR1_0001 56000; DMXR2_0001 56300",
    "dmmodel": f"DMMODEL DM !; {nodes('_DM', 1e-4)}",
    "dmoff": f"DMMODEL 16.1 !; {nodes('DMOFF', 1e-4)}",
    "cm": "CM 1e-6*; CM1 1e-7*; CM2 2e-8*; TNChromIdx 6; DMEPOCH 55500",
    "cm-index": "CM 1e-6*; CM3 1e-7*; CHROM_INDEX 4.4; DM_SERIES POLY",
    "chromx": "TNChromIdx 4; CM 0; CHROMX_0001 1e-6*; CHROMXR1_0001 55000; CHROMXR2_0001 56000",
    "wind": "NE_SW 7.9*",
    "wind-as-tempo": "SOLARN0 10",
    "wind-1au": "NE1AU 10",
    "no-wind": "IPM 0",
    "wind-cycle": "NE_SW 6; NE_SW_SIN 3*",
    "wind-nodes": f"NE_SW 6; NE_SW_IFUNC 2 !; {nodes('_NE_SW', 1)}",
    "fd": f"FD1 1e-4*; FD2 -5e-5*; FD9 2e-5*; BINARY DD; {TIGHT}",
    "fddc": "FDDC 1e-3*; FDDI 1.5",
    # Events, waves and jumps
    "dip": "EXPEP_1 55400; EXPPH_1 2e-6*; EXPTAU_1 200*; "
    "EXPEP_2 56500; EXPPH_2 -3e-6*; EXPTAU_2 90; EXPINDEX_2 -1.1*",
    "bump": "GAUSEP_1 55400*; GAUSAMP_1 2e-6*; GAUSSIG_1 100*; "
    "GAUSEP_2 56500; GAUSAMP_2 2e-6*; GAUSSIG_2 80; GAUSINDEX_2 -2*",
    "wave": "WAVEEPOCH 55800; WAVE_OM 0.005 !; WAVE1 2e-6* -1e-6; WAVE2 5e-7 1e-6*",
    "wave-from-pepoch": "WAVE_OM 0.005; WAVE1 2e-6 -1e-6",
    "ifunc-linear": f"SIFUNC 2 !; {nodes('IFUNC{}', 1e-6)}",
    "ifunc-sinc": f"SIFUNC 1 !; {nodes('IFUNC{}', 1e-6)}",
    "jump": "JUMP -be A 1e-5*; JUMP MJD 55500 56000 2e-5*; JUMP FREQ 600 1000 -1e-5*",
    "jump-by-name": "JUMP NAME t1 1e-5*",
    "jump-in-orbit": f"JUMP -be A 0.3 0; BINARY DD; {TIGHT}",
    "satjump": f"SATJUMP -be A 0.003*; BINARY DD; {TIGHT}",
    "fdjump": "FDJUMP1 -be A 1e-5*; FDJUMP2 -be B 2e-5*",
    "fdjump-log": "FDJUMP_SCALE LOG; FDJUMP1 -be A 1e-5*; FDJUMP2 -be B 2e-5*",
    "fdjump-linear": "FDJUMP_SCALE LINEAR; FDJUMP1 -be A 1e-5*; FDJUMP2 -be B 2e-5*",
    "fdjump-dm": "FDJUMPDM -be A 1e-3*",
    # Orbits
    "bt": f"BINARY BT; {KEPLER}; {DRIFTS}",
    "btj": f"BINARY BTJ; {ELLIPSE}",
    "bt1p": f"BINARY BT1P; {ELLIPSE}",
    "btx": "BINARY BTX; FB0 1.7e-6*; FB1 1e-20*; FB2 1e-28*; A1 3.2*; T0 55980.3*; E 0.1*; OM 17*",
    "dd": f"BINARY DD; {KEPLER}; {DRIFTS}; EDOT 1e-15*; M2 0.3*; SINI 0.95*",
    "dd-as-tempo": f"BINARY DD; {ELLIPSE}; PBDOT 2; XPBDOT 1; XDOT 0.03; EDOT 0.001",
    "dd-tight": f"BINARY DD; {TIGHT}; OMDOT 4.2266*; GAMMA 0.0043*; M2 1.39*; SINI 0.73*",
    "dd-negative-mass": f"BINARY DD; {ELLIPSE}; M2 -0.1*; SINI 0.9",
    "dd-over-edge": f"BINARY DD; {ELLIPSE}; M2 0.2; SINI 1.01",
    "dd-by-angle": f"BINARY DD; {ELLIPSE}; M2 0.3; SINI KIN; KIN 71.7*",
    "dds": f"BINARY DDS; {KEPLER}; {DRIFTS}; EDOT 1e-15; M2 0.3*; SHAPMAX 4*",
    "ddh": f"BINARY DDH; {KEPLER}; {DRIFTS}; EDOT 1e-15; H3 1e-6*; STIG 0.8*",
    "ddh-negative": f"BINARY DDH; {ELLIPSE}; H3 -1e-6*; STIG 0.8",
    "ddk": f"BINARY DDK; {KEPLER}; {DRIFTS}; {MOVING}; M2 0.3*; KIN 71.7*; KOM 91*",
    "ddk-ecliptic": f"BINARY DDK; {ELLIPSE}; {ECLIPTIC}; PMELONG 52; PMELAT -34; PX 5; "
    "KIN 50; KOM 30",
    "ddgr": f"BINARY DDGR; {TIGHT}; MTOT 2.828*; M2 1.389*; XPBDOT 1e-13*; A1DOT 1e-14",
    "ddgr-records": f"BINARY DDGR; {TIGHT}; MTOT 2.828; M2 1.389; PBDOT -2e-12; OMDOT 4",
    "ell1": f"BINARY ELL1; {LAPLACE}; PBDOT 5e-13*; A1DOT 1e-14*; M2 0.2*; SINI 0.998*",
    "ell1-wide": "BINARY ELL1; PB 76.17; A1 39.3; TASC 55950; EPS1 2e-4; EPS2 -1e-4",
    "ell1-drift": f"BINARY ELL1; {CIRCLE}; EPS1DOT 1e-14*; EPS2DOT -2e-14*",
    "ell1-drift-as-tempo": f"BINARY ELL1; {CIRCLE}; EPS1DOT 0.01; EPS2DOT -0.02",
    "ell1-fb": "BINARY ELL1; FB0 7.97e-5*; FB1 1e-20*; FB2 -1e-28*; FB4 1e-44*; A1 0.26; "
    "TASC 55950; EPS1 0; EPS2 0",
    "ell1-pb-fb1": f"BINARY ELL1; {CIRCLE}; FB1 1e-21*",
    "ell1h": f"BINARY ELL1H; {LAPLACE}; H3 1e-6*; PBDOT 5e-13*; A1DOT 1e-14*; EPS1DOT 1e-14*",
    "ell1h-stig": f"BINARY ELL1H; {CIRCLE}; H3 1e-6*; STIG 0.8*",
    "ell1h-h4": f"BINARY ELL1H; {CIRCLE}; H3 1e-6*; H4 7e-7*",
    "ell1h-harmonics": f"BINARY ELL1H; {CIRCLE}; H3 1e-6*; H4 7e-7*; NHARM 8",
    "ell1k": f"BINARY ELL1k; {LAPLACE}; OMDOT 5*; M2 0.2*; SINI 0.9",
    "t2": f"BINARY T2; {KEPLER}; {DRIFTS}; EDOT 1e-14*; M2 0.3*; SINI 0.95*",
    "t2-pb2dot": f"BINARY T2; {ELLIPSE}; PB2DOT 1e-14*",
    "t2-shape": f"BINARY T2; {TIGHT}; OMDOT 4.2; DR 4e-4*; DTH 5e-6*; A0 1e-6*; B0 2e-6*",
    "t2-shapmax": f"BINARY T2; {ELLIPSE}; M2 0.3*; SHAPMAX 4*",
    "t2-masses": f"BINARY T2; {TIGHT}; MTOT 2.828*; M2 1.389*; XOMDOT 1e-4*",
    "t2-kopeikin": f"BINARY T2; {ELLIPSE}; {MOVING}; M2 0.3; SINI KIN; KIN 71.7*; KOM 91*",
    "t2-kopeikin-sini": f"BINARY T2; {ELLIPSE}; {MOVING}; M2 0.3; SINI 0.8; KIN 71.7; KOM 91",
    "t2-kopeikin-no-sini": f"BINARY T2; {ELLIPSE}; {MOVING}; M2 0.3; KIN 71.7; KOM 91",
    "t2-kopeikin-ecliptic": f"BINARY T2; {ELLIPSE}; {ECLIPTIC}; PMELONG 52; PMELAT -34; PX 5; "
    "KIN 50*; KOM 30*",
    "t2-orbital-parallax": "BINARY T2; PB 700; A1 400; T0 55980; ECC 0.3; OM 40; PMRA 1; PX 50; "
    "KIN 50; KOM 30",
    "t2-aop": f"BINARY T2; {ELLIPSE}; {MOVING}; KIN 71.7; KOM 91; D_AOP 50",
    "t2-circle": f"BINARY T2; {LAPLACE}; EPS1DOT 1e-14*; M2 0.2*; SINI 0.998*; A0 1e-6",
    "t2-circle-kopeikin": f"BINARY T2; {CIRCLE}; {MOVING}; M2 0.2; SINI KIN; KIN 71.7*; KOM 91*",
    "t2-circle-stig": f"BINARY T2; {CIRCLE}; H3 1e-6*; STIG 0.8*",
    "t2-circle-h4": f"BINARY T2; {CIRCLE}; H3 1e-6*; H4 7e-7*; NHARM 6",
    "t2-triple": f"BINARY T2; {ELLIPSE}; PB_2 327.2*; A1_2 74.6*; T0_2 56317*; "
    "ECC_2 0.035*; OM_2 95*",
}

# Lines that tempo2 passes over. So do we, and a warning names them.
PASSED_OVER = {
    "CM1": "CM 1e-6; CM1 1e-7",
    "DM9": "DM9 1e-3",
    "FD10": "FD10 1e-6",
    "JUMP1": "JUMP1 -be A 1e-5 0",
    "F13": "F13 1e-106",
    "EDOT": f"BINARY BT; {ELLIPSE}; EDOT 1e-14",
    "M2": f"BINARY BT; {ELLIPSE}; M2 0.3; SINI 0.9",
    "DTH": f"BINARY DD; {TIGHT}; DR 4e-6; DTH 5e-6; A0 1e-6",
    "OMDOT": f"BINARY ELL1; {CIRCLE}; OMDOT 1; GAMMA 1e-4",
    "PBDOT": f"BINARY ELL1; {CIRCLE}; FB1 1e-21; PBDOT 1e-12",
    "H3": f"BINARY ELL1; {CIRCLE}; H3 1e-6; STIG 0.8",
    "STIG": f"BINARY ELL1H; {CIRCLE}; H3 1e-6; H4 7e-7; STIG 0.3",
    "NHARMS": f"BINARY ELL1H; {CIRCLE}; H3 1e-6; H4 7e-7; NHARMS 7",
    "STIGMA": f"BINARY ELL1H; {CIRCLE}; H3 1e-6; STIGMA 0.8",
    "FB1": f"BINARY T2; {CIRCLE}; FB1 1e-21",
    "H4": f"BINARY T2; {ELLIPSE}; H3 1e-6; H4 7e-7",
    "H3, STIG": f"BINARY T2; {ELLIPSE}; H3 1e-6; STIG 0.8",
    "H3$": f"BINARY T2; {CIRCLE}; H3 1e-6",
    "KOM": f"BINARY T2; {ELLIPSE}; KIN 71.7; KOM 91",
    "X2DOT": f"BINARY T2; {ELLIPSE}; X2DOT 1e-21",
    "IFUNC": f"SIFUNC 0; {nodes('IFUNC{}', 1e-6)}",
    "BINARY": "BINARY T2",
    "ECL": f"{ECLIPTIC}; ECL IERS1992",
    "WAVE1": "WAVE1 2e-6 1e-6",
    "_DM": nodes("_DM", 1e-4),
    "_CM": "DMMODEL DM; _DM 55000 0 0; _DM 56000 0 0; _CM 55000 1e-6 0; _CM 56000 -1e-6 0",
}

# Lines that move tempo2's TOAs and that we leave out, with what the warning or the refusal says.
UNMATCHED = {
    "SATJUMP": "SATJUMP -be A 1 0",
    "T2CMETHOD TEMPO and ELONG": f"TEMPO1; {ECLIPTIC}",
    "CLOCK": "CLOCK TT(BIPM2020)",
    "P1": "P0 0.004570136598; P1 8.53e-21",
    "DMJUMP": "DMJUMP -be A 1e-3 0",
    "DMASSPLANET5": "DMASSPLANET5 1e-8",
    "WAVE_SCALE": "WAVE_OM 0.005; WAVE_SCALE 1; WAVE1 1e-3 1e-3",
    "WAVDM": "WAVDM_OM 0.005; WAVDM1 1e-3 1e-3",
    "TNShapeletEvent": "TNShapeletEvent 2 56000 200 0 1e-6 1e-6",
    "BPJA1_": f"BINARY BTJ; {ELLIPSE}; BPJEP_1 56100; BPJA1_1 1e-5",
    "ORBIFUNC": f"BINARY ELL1; {CIRCLE}; SORBIFUNC 2; {nodes('ORBIFUNC{}', 1e-6)}",
    "GWM_AMP": "GWM_AMP 1e-10; GWM_POSITION 1 0.5; GWM_EPOCH 56000; GWM_PHI 0.3",
    "binary model MSS": f"BINARY MSS; {ELLIPSE}",
    "binary model T2-PTA": f"BINARY T2-PTA; {ELLIPSE}",
}

# Which of these tempo2 fits is not plain from their lines.
FLAGS = [
    "JUMP -be A",
    "JUMP -be A 1e-6",
    "JUMP -be A 1e-6 0",
    "JUMP -be A 1e-6 1",
    "JUMP MJD 55000 56000 1e-6",
    "JUMP FREQ 600 1000",
    "FDJUMP1 -be A 1e-6",
    "FDJUMP1 -be A 1e-6 1",
    "FDJUMPDM -be A 1e-4 1",
    "DM1 1e-4 1e-5",
    "DM1 1e-4 1 1e-5",
    "DM1 1e-4 0 1",
    "PEPOCH 56000 1; POSEPOCH 56000 1; DMEPOCH 56000 1; DM1 1e-4; PMRA 5",
    "NE_SW 4 1",
    "START 55000 1; FINISH 57000 1",
    "WAVE_OM 0.005 0; WAVE1 1e-6 1",
    "WAVE_OM 0.005 1; WAVE1 1e-6 0; WAVE2 0 0",
    f"SIFUNC 2 1; CONSTRAIN IFUNC_ONLYPHI0; {nodes('IFUNC{}', 1e-6)}",
    f"SIFUNC 2 0; {nodes('IFUNC{}', 1e-6)}",
    f"DMMODEL DM 1; {nodes('_DM', 1e-4)}",
    "DMX_0001 0 1; DMXR1_0001 55000 1; DMXR2_0001 56000",
]

# The lines to put before each third of the TOAs, and the par lines that go with them.
COMMANDS = {
    "time": ("", "TIME 0.5", "TIME -1.25", ""),
    "errors": ("EFAC 2", "EQUAD 3", "EFAC 1.5; EQUAD 0", ""),
    "sigma": ("SIGMA 4", "EFAC 2", "SIGMA 0", ""),
    "floor": ("EFLOOR 1.4", "EFAC 1.2", "EFLOOR -1; ESET 5", ""),
    "error-cuts": ("EMAX 1.5", "EFAC 2; EMAX 3", "EMIN 2.5; EMAX 9", ""),
    "frequency-cuts": ("FMAX 2000", "FMIN 800", "FMAX 9000", ""),
    "skip": ("", "SKIP; TIME 0.5", "NOSKIP", ""),
    "end": ("", "", "END", ""),
    "jump": ("", "JUMP", "JUMP", ""),
    "info": ("", "INFO 7", "INFO 8", "JUMP -i 7 1e-5 0"),
    "mode": ("MODE 1", "MODE 0", "PROFILE_DIR /tmp", ""),
    "comments": ("C a note", "# TIME 1", "CTIME 1", ""),
    "recorded-dates": ("", "", "", "START 55000; FINISH 57000 0"),
    "global-efac": ("GLOBAL_EFAC 2", "", "", ""),
    "t2efac": ("T2EFAC -be A 2; T2EQUAD -be A 3; T2EQUAD -be B 1", "", "", ""),
    "par-t2efac": ("", "", "", "T2EFAC -be A 2; T2EQUAD -be A 3; T2EQUAD -be B 1"),
    "par-tnef": ("", "", "", "TNEF -be A 2; TNEQ -be A -5.5; TNEQ -be B -6"),
    "par-global": ("", "", "", "TNGlobalEF 2; TNGlobalEQ -5.5"),
}

# What goes before the second half of the TOAs, the flags of some, and the par lines.
TURNS = [
    ("PHASE +1", "", ""),
    ("PHASE -2; TIME 1e-4", "", ""),
    ("", "", "PHASE 1 56000"),
    ("", "-pn {} -pnadd 1", "TRACK -2"),
    ("", "-pn {}", "TRACK -2; JUMP -be A 0.0114 0"),
    ("", "-pn {}", "JUMP -be A 0.0114 0"),
]

TOA_FLAGS = ["-to 0.3", "-addsat 2", "-padd 0.2", "-radd 1e-4", "-dm 16.1", "-dmo 0.01"]
