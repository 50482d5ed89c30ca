"""What payroll offices call our columns and values, in English, French and Dutch."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Text without case, accents, spaces and punctuation: "N° d'Affilié" is "ndaffilie"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def _spellings(table: dict[str, str]) -> dict[str, tuple[str, ...]]:
    return {name: tuple(map(folded, words.split(","))) for name, words in table.items()}


COLUMN_NAMES = _spellings(
    {
        "member_id": "member, member no, member number, id, employee id, employee number, "
        "matricule, n° matricule, no matricule, numéro de matricule, n° affilié, n° d'affilié, "
        "numéro d'affilié, identifiant, stamnummer, stamnr, lidnummer, lidnr, personeelsnummer, "
        "personeelsnr, aansluitingsnummer, deelnemersnummer",
        "national_id": "national number, national register number, ssn, niss, insz, nir, bsn, "
        "numéro national, n° national, registre national, n° registre national, "
        "numéro de registre national, rijksregisternummer, rijksregisternr, rrn, insz-nummer",
        "birth_date": "date of birth, dob, born, birthday, date de naissance, date naissance, "
        "naissance, né le, né(e) le, date naiss., geboortedatum, geb.datum, geb.dat., geboren",
        "name": "full name, member name, nom, nom complet, nom et prénom, nom prénom, naam, "
        "volledige naam, naam en voornaam",
        "sex": "gender, sexe, genre, geslacht",
        "language": "lang, langue, taal, taalcode, rôle linguistique, taalrol",
        "address": "postal address, adresse, adres",
        "career_start": "début de carrière, début carrière, begin loopbaan, start loopbaan, "
        "loopbaanbegin",
        "year": "yr, année, an, exercice, jaar, jaartal, boekjaar, kalenderjaar, loopbaanjaar",
        "earnings": "wage, wages, salary, pay, gross pay, gross wage, gross salary, amount, "
        "rémunération, rémunérations, rémunération brute, salaire, salaire brut, brut, montant, "
        "montant brut, revenu, revenus, loon, brutoloon, jaarloon, bruto jaarloon, bruto, "
        "bezoldiging, wedde, salaris, bruto salaris, bedrag, inkomen",
        "days": "days worked, number of days, jours, jours prestés, jours travaillés, nb jours, "
        "nombre de jours, dagen, aantal dagen, gewerkte dagen, gepresteerde dagen, arbeidsdagen",
        "scheme": "régime, stelsel, regeling",
        "kind": "type, nature, soort, aard",
        "employer": "employer id, employeur, n° employeur, werkgever, werkgeversnummer",
        "period": "période, tijdvak, quarter, trimestre, kwartaal, month, mois, maand",
        "occupation": "job, profession, métier, fonction, beroep, functie",
        "currency": "devise, monnaie, munt, munteenheid, valuta",
        "date": "event date, date de l'événement, date événement, date d'effet, datum, "
        "ingangsdatum",
        "event": "event type, type, événement, type d'événement, gebeurtenis, soort",
        "share": "part, quotité, fraction, aandeel, deel",
        "household": "ménage, taux, gezin, huishouden, gezinssituatie",
        "pension": "montant de la pension, pensioen, pensioenbedrag",
        "service": "years of service, service years, pensionable service, années de service, "
        "ancienneté, dienstjaren, diensttijd, anciënniteit",
        "cancel": "cancelled, annuler, annulé, annulation, annuleren, geannuleerd, annulering",
        "partner": "spouse, conjoint, partenaire, echtgenoot",
        "aliases": "alias, other names, autres noms, andere namen",
        "frequency": "fréquence, périodicité, frequentie, periodiciteit",
        "age": "x, leeftijd",
        "qx": "quotient de mortalité, probabilité de décès, sterftekans",
        "ex": "life expectancy, espérance de vie, levensverwachting",
        "reference_wage": "salaire de référence, referteloon, referentieloon",
        "price_index": "indice des prix, prijsindex",
        "ceiling": "plafond, plafond salarial, loonplafond",
        "replacement_rate": "taux de remplacement, vervangingsratio",
        "reference_career": "carrière de référence, referentieloopbaan",
        "minimum_right": "droit minimum, minimumrecht",
        "minimum_pension": "pension minimum, minimumpensioen",
        "source": "bron",
        "accrued_pension": "pension acquise, droits acquis, opgebouwd pensioen, accrued rights, "
        "rights, annual pension, legacy pension, opgebouwde rechten, "
        "aanspraak",
    }
)


def _line(*pieces: str) -> list[tuple[str, ...]]:
    return [tuple(map(folded, words.split(","))) for words in pieces]


PIECES = {
    "name": [
        _line(
            "first name, given name, prénom, prénoms, voornaam, voornamen",
            "tussenvoegsel, voorvoegsel",
            "name, last name, surname, nom, nom de famille, naam, achternaam, familienaam",
        )
    ],
    "address": [
        _line(
            "address, street, adresse, rue, adres, straat",
            "house number, huisnummer, huisnr",
            "house number suffix, huisnummertoevoeging, huisnr. toevoeging",
        ),
        _line("box, boîte, bte, bus"),
        _line(
            "postcode, postal code, zip, code postal, cp",
            "city, town, commune, localité, ville, gemeente, woonplaats, plaats",
        ),
        _line("country, pays, land"),
    ],
}
"""The headings of the pieces that are joined into one column, line by line."""
HOUSE_NUMBER = ("n", "no", "nr", "number", "numero", "nummer")
"""These mean the house only in the column after the street's."""
HOUSE_SUFFIX = ("toevoeging", "toev")
"""These count only in a file that has a street."""
INITIALS = ("initials", "initiales", "voorletters", "initialen")
"""They stand in for the first name in a file that has none."""

PERIOD_LETTERS = dict.fromkeys(["quarter", "trimestre", "kwartaal"], "Q") | dict.fromkeys(
    ["month", "mois", "maand"], "M"
)
"""Under these headings a bare number is a period."""

MONTHS = tuple(
    _spellings(
        {
            "1": "january, jan, janvier, janv, januari",
            "2": "february, feb, février, févr, fév, februari",
            "3": "march, mar, mars, maart, mrt",
            "4": "april, apr, avril, avr",
            "5": "may, mai, mei",
            "6": "june, jun, juin, juni",
            "7": "july, jul, juillet, juil, juli",
            "8": "august, aug, août, augustus",
            "9": "september, sep, sept, septembre",
            "10": "october, oct, octobre, oktober, okt",
            "11": "november, nov, novembre",
            "12": "december, dec, décembre",
        }
    ).values()
)


def _quarter(n: int) -> str:
    endings = ("", "e", "er", "ème", "ième", "ste", "de", "st", "nd", "rd", "th")
    nouns = ("quarter", "trimestre", "trim", "kwartaal", "kw")
    counted = (f"{n}{ending} {noun}" for ending in endings for noun in nouns)
    return ",".join([f"t{n}, k{n}, q0{n}", *(f"{noun} {n}" for noun in nouns), *counted])


VALUE_WORDS = _spellings(
    {
        "F": "female, woman, femme, féminin, v, vrouw, vrouwelijk, 2",
        "M": "male, man, h, homme, masculin, mannelijk, 1",
        "X": "other, autre, andere",
        "work": "worked, travail, travaillé, presté, effectif, werk, arbeid, gewerkt, gepresteerd",
        "assimilated": "assimilé, assimilée, assimilés, assimilation, période assimilée, "
        "gelijkgesteld, gelijkgestelde periode, gelijkstelling",
        "retire": "retirement, retired, retraite, pension, mise à la retraite, pensioen, "
        "pensionering",
        "death": "died, deceased, décès, décédé, décédée, overlijden, overleden",
        "household": "change of household, changement de ménage, gezinswijziging",
        "single": "isolé, isolée, alleenstaand, alleenstaande",
        "family": "ménage, famille, gezin",
        "yes": "y, true, 1, x, oui, o, vrai, ja, j, waar",
        "no": "n, false, 0, non, faux, nee, neen, onwaar",
        "none": "aucun, geen",
    }
    | {f"Q{n}": _quarter(n) for n in range(1, 5)}
    | {f"M{n:02}": ",".join([f"m{n}", *names]) for n, names in enumerate(MONTHS, start=1)}
)

_LANGUAGE_NAMES = _spellings(
    {
        "en": "en, e, eng, english, anglais, engels",
        "fr": "fr, f, fra, fre, french, français, frans",
        "nl": "nl, n, nld, dut, dutch, flemish, néerlandais, flamand, nederlands, vlaams",
        "de": "de, d, deu, ger, german, allemand, duits, deutsch",
    }
)
LANGUAGES = {name: code for code, names in _LANGUAGE_NAMES.items() for name in names}

CURRENCY_SIGNS = {
    "EUR": ("€", "eur", "euro", "euros"),
    "BEF": ("bef", "fb", "bf", "bfr"),
    "USD": ("$", "usd"),
    "GBP": ("£", "gbp"),
    "SEK": ("kr", "sek"),
}
CURRENCIES = {sign: code for code, signs in CURRENCY_SIGNS.items() for sign in signs}
SHARED_SIGNS = dict.fromkeys(("AUD", "CAD", "NZD"), "$") | dict.fromkeys(
    ("DKK", "ISK", "NOK"), "kr"
)
"""Currencies whose sign is taken for another's, unless they are the fund's own."""

TOTAL_LABEL = re.compile(
    r"\W*(grand |algemeen |eind)?(totals?|totaux|totaal|totalen|sum|somme|som)\b", re.IGNORECASE
)
SUBTOTAL_LABEL = r"(?i)\b(?:sub|sous|tussen)?(?:totals?|totaux|totaal|totalen|sum|somme|som)\b"
