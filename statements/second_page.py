"""The texts of page two: the earnings record, the pension to expect, and the explanations."""

from regimes.engine.facts import INCUMBENT
from statements.first_page import NOTHING, Block, old_share, regime_texts, scheme_name
from statements.languages import Document, Words

_MARKS = ("capped", "not_counted", "assimilated", "declared_zero", "unreported", "after_retirement")
_NO_FIGURE = "–"


def records(document: Document, words: Words) -> Block:
    texts, used, tables = words.texts["record"], set[str](), []
    for scheme in document["schemes"]:
        rows = []
        for year in scheme["earnings"]:
            if not year["reported"]:
                used.add("unreported")
                rows.append((str(year["year"]), _NO_FIGURE, _NO_FIGURE, texts["unreported"]))
                continue
            note = ""
            if (
                year["capped"]
                or year["assimilated_days"]
                or year["after_retirement"]
                or _is_zero(year)
            ):
                notes = _notes(year, words)
                used.update(notes)
                note = "; ".join(notes.values())
            rows.append(
                (str(year["year"]), str(year["days"]), words.number(year["earnings"]), note)
            )
        if rows:
            title = _heading(scheme, words) if len(document["schemes"]) > 1 else ""
            tables.append({"title": title, "rows": rows})
    earnings = texts["earnings"].format(currency=words.currency)
    return {
        "heading": texts["heading"],
        "columns": (texts["year"], texts["days"], earnings, texts["note"]),
        "tables": tables,
        "key": " ".join(texts[f"{mark}_key"] for mark in _MARKS if mark in used),
    }


def _is_zero(year: Document) -> bool:
    return not year["days"] and year["earnings"] == NOTHING


def _heading(scheme: Document, words: Words) -> str:
    name = scheme_name(scheme, words)
    return name[:1].upper() + name[1:]


def _notes(year: Document, words: Words) -> dict[str, str]:
    texts, notes = words.texts["record"], {}
    if year["capped"] and year["counted"] == NOTHING:
        notes["not_counted"] = texts["not_counted"]
    elif year["capped"]:
        notes["capped"] = texts["capped"].format(amount=words.number(year["counted"]))
    if _is_zero(year):
        notes["declared_zero"] = texts["declared_zero"]
    if year["assimilated_days"]:
        notes["assimilated"] = texts["assimilated"].format(days=year["assimilated_days"])
    if year["after_retirement"]:
        notes["after_retirement"] = texts["after_retirement"]
    return notes


def outlook(document: Document, words: Words) -> Block | None:
    given, texts, year = document["outlook"], words.texts["outlook"], document["year"]
    if given is None:
        return None
    estimates, notes = given["estimates"], []
    if estimates:
        is_working = any(
            row["year"] == year and row["reported"] and not _is_zero(row)
            for scheme in document["schemes"]
            for row in scheme["earnings"][-1:]
        )
        notes.append(
            texts["assumptions" if is_working else "assumptions_idle"].format(
                year=year,
                wage_growth=words.percent(given["real_wage_growth"]),
                inflation=words.percent(given["inflation"]),
            )
        )
        if further := given.get("also_assumed"):
            notes[-1] = " ".join([notes[-1], *(texts[f"assumes_{each}"] for each in further)])
        if document["pension_in_payment"] != NOTHING:
            notes.append(texts["includes_payment"])
    if recorded := given.get("retirement_on_record"):
        notes.append(texts["on_record"].format(date=words.date(recorded)))
    elif not given["life_table"] and any(each["new_share"] != "0" for each in document["schemes"]):
        notes.append(texts["no_life_table"])
    elif not estimates:
        notes.append(texts["unavailable"])
    return {
        "heading": texts["heading"],
        "estimates": [_estimate(each, words) for each in estimates],
        "warning": texts["warning"] if estimates else "",
        "notes": " ".join(notes),
    }


def _estimate(estimate: Document, words: Words) -> Block:
    texts, months = words.texts["outlook"], estimate["age_months"]
    age = texts["age_months" if months else "age"].format(
        years=estimate["age_years"], months=months
    )
    return {
        "label": texts[estimate["when"]].format(age=age),
        "amount": words.whole_money(estimate["pension_per_month"]),
        "per_month": texts["per_month"],
        "per_year": texts["per_year"].format(amount=words.whole_money(estimate["pension"])),
        "date": texts["from"].format(date=words.date(estimate["date"])),
        "normal": estimate["when"] in ("normal", "recorded"),
    }


def paragraphs(document: Document, words: Words) -> list[tuple[str, str]]:
    """Headings with their text. What several schemes have in common is said once."""
    texts = words.texts
    past = [(each, _past(each, document, words)) for each in document["schemes"]]
    promises = [(each, _promises(each, words)) for each in document["schemes"]]
    return [
        (texts["past"]["heading"], _joined(past, words)),
        (texts["guarantee"]["heading"], _joined(promises, words)),
    ]


def _joined(said: list[tuple[Document, str]], words: Words) -> str:
    by_text: dict[str, list[str]] = {}
    for scheme, text in said:
        by_text.setdefault(text, []).append(_heading(scheme, words))
    if len(by_text) == 1:
        return next(iter(by_text))
    form = words.texts["for_schemes"]
    return " ".join(
        form.format(schemes=", ".join(names), text=text) for text, names in by_text.items()
    )


def _past(scheme: Document, document: Document, words: Words) -> str:
    texts, case = words.texts["past"], document["transition_option"]
    stated = scheme.get("stated_rights")
    if scheme["origin"] != INCUMBENT:
        case = scheme["origin"].replace(" ", "_")
    elif stated and scheme["new_share"] == "1":
        case = "combined"
    elif case == "mixed":
        case = {"1": "mixed_new", "0": "mixed_old"}.get(scheme["new_share"], case)
    year = document["transition_year"]
    shares = {"new_share": scheme["new_share"], "old_share": old_share(scheme)}
    said = [texts[case].format(year=year, **{k: words.percent(v) for k, v in shares.items()})]
    if stated:
        said.append(texts["stated"].format(year=year, amount=words.money(stated)))
    return " ".join(said)


def _promises(scheme: Document, words: Words) -> str:
    texts, own, said = words.texts["guarantee"], regime_texts(scheme, words), []
    has_new, has_old = scheme["new_share"] != "0", scheme["new_share"] != "1"
    if scheme["retirement"] != "full":
        if has_new:
            said.append(own["guarantee" if scheme["guarantee"] else "no_guarantee"])
        if has_old:
            said.append(texts["old"])
        if underpin := scheme.get("underpin"):
            said.append(texts[underpin.replace("-", "_") + "_underpin"])
    if scheme["retirement"]:
        said.append(texts["for_life"])
        if has_new:
            said.append(own["indexation"])
        if has_new and scheme["indexation_may_fall"]:
            said.append(texts["may_fall"])
        if has_old:
            said.append(texts["old_indexation"])
        if scheme["retirement"] == "full" and scheme.get("underpin"):
            said.append(texts["underpin_indexation"])
    return " ".join(said)
