"""Made-up DmfA files, with every element that the schema requires."""

ANN, BOB, NOBODY = "60010100172", "00010100105", "60010100370"


def tags(**fields):
    return "".join(f"<{name}>{text}</{name}>" for name, text in fields.items() if text is not None)


def job(services=((1, 6500),), pay=((1, 900_000),), days_a_week=500, hours_a_week=3800):
    """A service is a code, days and perhaps hours, in hundredths. Pay is a code and cents."""
    own = tags(
        OccupationSequenceNbr=1,
        OccupationStartingDate="2010-01-01",
        JointCommissionNbr=200,
        WorkingDaysSystem=days_a_week,
        ContractType=0,
        RefMeanWorkingHours=hours_a_week,
        Retired=0,
    )
    for n, (code, days, *hours) in enumerate(services, 1):
        figures = tags(ServiceNbrDays=f"{days:05}", ServiceNbrHours=hours[0] if hours else None)
        own += tags(Service=tags(ServiceSequenceNbr=n, ServiceCode=f"{code:03}") + figures)
    for n, (code, cents) in enumerate(pay, 1):
        own += tags(Remun=tags(RemunSequenceNbr=n, RemunCode=code, RemunAmount=f"{cents:011}"))
    return tags(Occupation=own)


def person(inss, *jobs):
    record = tags(
        EmployerClass="010",
        WorkerCode=495,
        NOSSQuarterStartingDate="2022-07-01",
        NOSSQuarterEndingDate="2022-09-30",
        Border=0,
    )
    own = tags(NaturalPersonSequenceNbr=1, INSS=inss, WorkerRecord=record + "".join(jobs))
    return "\n" + tags(NaturalPerson=own)


def form(*persons, quarter=20223, noss=12345678, company=0):
    employer = tags(
        Quarter=quarter, NOSSRegistrationNbr=noss, Trusteeship=0, CompanyID=company, NetOwedAmount=1
    )
    own = tags(
        Identification="DMFA",
        FormCreationDate="2022-10-10",
        FormCreationHour="09:00:00.000",
        AttestationStatus=0,
        TypeForm="SU",
        EmployerDeclaration=employer + "".join(persons),
    )
    return tags(Form=own)


def declaration(*forms):
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tags(DmfAOriginal="".join(forms))


ORDINARY = declaration(
    form(
        person(ANN, job([(1, 4000), (50, 1000), (30, 500)], [(1, 600_000), (10, 5_000)]),
               job([(1, 1000)], [(1, 150_000), (2, 25_050)])),
        person(BOB, job([(1, 6500, 24_700)], [(1, 450_000)], days_a_week=0)),
        person(NOBODY, job([], [])),
    ),
    form(person(ANN, job()), quarter=20224),
)  # fmt: skip
UNKNOWN_CODES = declaration(
    form(person(ANN, job(pay=[(1, 100), (27, 50)])), person(BOB, job([(1, 6000), (5, 500)])))
)
TWO_NUMBERS = declaration(form(person(ANN, job()), company="0123456749"))
EVERY = [ORDINARY, UNKNOWN_CODES, TWO_NUMBERS]
