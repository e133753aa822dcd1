package datasets

import "github.com/ergodic/ergodic/samplers/frame"

// Pima holds diabetes in 532 women of Pima heritage: y (1 for diabetes), npreg
// (pregnancies), glu (plasma glucose), bp (diastolic pressure), skin (triceps fold), bmi,
// ped (pedigree function) and age. The first 200 rows are Ripley's training set, and the
// rest his test set.
func Pima() *frame.Frame { return load("pima") }

// Vaso holds 39 trials of vaso-constriction in the skin of the fingers: y (1 if it
// occurred), and the volume and rate of the air inhaled. Rows 4 and 18 are outliers.
func Vaso() *frame.Frame { return load("vaso") }

// Bacteria holds 220 tests of 50 children for H. influenzae: y (1 if found), child, week,
// drug, and drugplus (the drug with encouragement to comply). Both of these are 0 for the
// placebo.
func Bacteria() *frame.Frame { return load("bacteria") }

// Bioassay holds a dose-response study at 4 doses: x (dose level), n (trials) and y
// (positive responses).
func Bioassay() *frame.Frame { return load("bioassay") }

// CoalDisasters holds the date, as a decimal year, of 191 British coal-mine explosions
// with ten or more deaths, 1851-1962.
func CoalDisasters() *frame.Frame { return load("coal_disasters") }

// DoctorVisits holds 4,406 older Americans' counts of visits to a physician, of hospital
// stays and of emergency visits, with poor and excellent (self-rated health, 0 or 1),
// chronic (conditions), male, school (years), insurance (private, 0 or 1) and age.
func DoctorVisits() *frame.Frame { return load("doctor_visits") }

// LightChains holds 7,874 people, of whom 42 died of a genitourinary cause (y), with age,
// male, kappa and lambda (serum free light chains), mgus and death (of any cause). It
// ignores the time of follow-up, so it illustrates rare events, not medicine.
func LightChains() *frame.Frame { return load("light_chains") }

// Longley holds 16 years of collinear series for the United States, 1947-1962: Employed,
// GNP.deflator, GNP, Unemployed, Armed.Forces, Population and Year.
func Longley() *frame.Frame { return load("longley") }

// Lynx holds the lynx trapped in the Mackenzie River district of Canada, 1821-1934: year
// and trapped.
func Lynx() *frame.Frame { return load("lynx") }

// OnionBulbs holds the growth of onion bulbs at 15 times: t and weight (dry).
func OnionBulbs() *frame.Frame { return load("onion_bulbs") }

// OrangeTrees holds the growth of 5 orange trees: tree, days (of age) and circumference
// (of the trunk, in mm).
func OrangeTrees() *frame.Frame { return load("orange_trees") }

// OxygenDemand holds 6 measurements of biochemical oxygen demand: day and demand (mg/l).
func OxygenDemand() *frame.Frame { return load("oxygen_demand") }

// Ozone holds ozone and weather in the Los Angeles basin on 330 days of 1976: upo3
// (ozone), vdht (500 mb height), wdsp (wind speed), hmdt (humidity), sbtp (temperature),
// ibht and ibtp (height and temperature of the inversion base), dgpg (pressure gradient),
// vsty (visibility) and day.
func Ozone() *frame.Frame { return load("ozone") }

// PassiveSmoking holds 37 studies of lung cancer in women whose spouse smokes: study, y
// (log odds ratio) and se.
func PassiveSmoking() *frame.Frame { return load("passive_smoking") }

// Patents holds the patent applications of 70 pharmaceutical and biomedical companies in
// 1976: company, patents, rds (R&D spending over sales) and log_rd (the log of R&D
// spending).
func Patents() *frame.Frame { return load("patents") }

// Rails holds the travel time of ultrasound in 6 rails, each measured three times: rail
// and travel.
func Rails() *frame.Frame { return load("rails") }

// SchoolCalendar holds 56 studies of modified school calendars, nested in districts:
// study, district, y (standardised mean difference) and se.
func SchoolCalendar() *frame.Frame { return load("school_calendar") }

// SevenCases holds the seven made-up cases of Roy (2012, §4): y (0 or 1) and x.
func SevenCases() *frame.Frame { return load("seven_cases") }

// StackLoss holds 21 days of a plant that oxidises ammonia: air_flow, water_temp,
// acid_conc and the response stack_loss.
func StackLoss() *frame.Frame { return load("stack_loss") }

// StrokeStay holds 9 studies of specialist stroke care: study, y (mean days in hospital,
// specialist minus routine care) and se.
func StrokeStay() *frame.Frame { return load("stroke_stay") }

// Yarn holds the cycles to failure of 100 samples of yarn, in no meaningful order.
func Yarn() *frame.Frame { return load("yarn") }
