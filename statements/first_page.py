"""The texts of page one: the headline figure, the year's sums and the chart."""

from decimal import Decimal
from typing import Any

from schema.money import plain
from statements.languages import MINUS, Document, Texts, Words

NOTHING = "0.00"
_MOST_LABELLED_BARS = 8

Block = dict[str, Any]


def regime_texts(scheme: Document, words: Words) -> Texts:
    texts: Texts = words.texts["regimes"][scheme["regime"]]
    return texts


def scheme_name(scheme: Document, words: Words) -> str:
    return str(words.texts["schemes"][scheme["scheme"]])


def in_scheme(title: str, scheme: Document, document: Document, words: Words) -> str:
    """A title, with the scheme's name where the member has several."""
    if len(document["schemes"]) == 1:
        return title
    return str(words.texts["in_scheme"].format(title=title, scheme=scheme_name(scheme, words)))


def old_share(scheme: Document) -> str:
    return plain(1 - Decimal(scheme["new_share"]))


def headlines(document: Document, words: Words) -> Block:
    texts, schemes = words.texts["headline"], document["schemes"]

    def figure(label: str, name: str) -> Block:
        monthly = words.money(document[f"{name}_per_month"])
        return {
            "label": texts[label],
            "amount": words.money(document[name]),
            "per_year": texts["per_year"],
            "per_month": texts["per_month"].format(amount=monthly),
        }

    if document["pension_in_payment"] == NOTHING and not all(
        scheme["retirement"] == "full" for scheme in schemes
    ):
        own = {
            regime_texts(each, words)["earned"] if each["new_share"] == "1" else ""
            for each in schemes
        }
        note = (own.pop() if len(own) == 1 else "") or texts["earned_note"]
        figures = [figure("earned", "accrued_pension")]
    else:
        note, figures = texts["in_payment_note"], [figure("in_payment", "pension_in_payment")]
        if document["accrued_pension"] != NOTHING:
            figures.append(figure("not_drawn", "accrued_pension"))
    return {"headlines": figures, "headline_note": note.format(year=document["year"])}


def sums(document: Document, words: Words) -> list[Block]:
    return [
        _sum(account, scheme, document, words)
        for scheme in document["schemes"]
        for account in scheme["accounts"]
    ]


def _sum(account: Document, scheme: Document, document: Document, words: Words) -> Block:
    texts, own, year = words.texts["sums"], regime_texts(scheme, words), document["year"]
    name, kinds = account["account"], own["kinds"]
    shown = words.money if account["unit"] == "money" else words.number

    def change(label: str, amount: str) -> tuple[str, str, str]:
        return (
            (label, MINUS, shown(amount[1:])) if amount[0] == "-" else (label, "+", shown(amount))
        )

    def key(line: Document) -> str:
        return special if (special := f"{name}.{line['kind']}") in kinds else str(line["kind"])

    start = texts["last_statement" if document["follows_statement"] else "previous"]
    rows = [(start.format(year=year - 1), "", shown(account["previous"]))]
    if account["corrections"].strip("0."):
        rows.append(change(texts["corrections"], account["corrections"]))
    order = words.kind_order[scheme["regime"]]
    for line in sorted(account["lines"], key=lambda line: order.get(line["kind"], len(order) - 1)):
        label = kinds[key(line)].format(year=year) if key(line) in kinds else _named(line["kind"])
        rows.append(change(label, line["amount"]))
    return {
        "title": in_scheme(own["accounts"].get(name) or _named(name), scheme, document, words),
        "rows": rows,
        "total": (texts["closing"].format(year=year), "=", shown(account["closing"])),
    }


def _named(name: str) -> str:
    """For an account or a kind that no catalogue knows."""
    return name.replace("_", " ").capitalize()


def parts(document: Document, words: Words) -> list[Block]:
    """How the accounts add up to the headline figure. Left out if that is simply one balance."""
    texts, is_obvious = words.texts["parts"], True
    rows: list[tuple[str, str, str]] = []
    for scheme in document["schemes"]:
        for part, share in (("new_part", scheme["new_share"]), ("old_part", old_share(scheme))):
            if scheme[part] == NOTHING:
                continue
            account = "balance" if part == "new_part" else "old_rights"
            if scheme[part] == scheme[account]:
                label = regime_texts(scheme, words)["accounts"][account]
            else:
                label, is_obvious = _part_label(part, scheme, words), False
                if share != "1":
                    label = texts["share"].format(label=label, share=words.percent(share))
            label = in_scheme(label, scheme, document, words)
            rows.append((label, "+" if rows else "", words.money(scheme[part])))
    if len(rows) <= 1 and is_obvious:
        return []
    total = (texts["total"], "=", words.money(document["accrued_pension"]))
    return [{"title": texts["title"], "rows": rows, "total": total}]


def _part_label(part: str, scheme: Document, words: Words) -> str:
    texts = words.texts["parts"]
    if part == "old_part":
        return str(texts["old"].format(amount=words.money(scheme["old_rights"])))
    balance = scheme["balance"]
    in_money = len(balance.partition(".")[2]) == len("00")
    point_value = scheme["point_value"] and words.money(scheme["point_value"])
    return str(
        (regime_texts(scheme, words)["worth"] or texts["new"]).format(
            balance=words.money(balance) if in_money else words.number(balance),
            point_value=point_value,
            amount=words.money(scheme["balance_value"]),
        )
    )


def chart(document: Document, words: Words) -> Block:
    """Heights are thousandths of the highest bar."""
    texts = words.texts["chart"]
    years = [
        (each["year"], _cents(each["accrued_pension"]), _cents(each["pension_in_payment"]))
        for each in document["history"]
    ]
    highest = max(1, *(earned + paid for _, earned, paid in years))
    step = -(-len(years) // _MOST_LABELLED_BARS)
    bars = [
        {
            "year": str(year),
            "amount": words.money(str((earned + paid + 50) // 100)),
            "earned": max(earned, 0) * 1000 // highest,
            "in_payment": max(paid, 0) * 1000 // highest,
            "labelled": (document["year"] - year) % step == 0,
        }
        for year, earned, paid in years
    ]
    has_both = any(paid for *_, paid in years) and any(earned for _, earned, _ in years)
    return {
        "heading": texts["heading"],
        "bars": bars,
        "legend": [texts["earned"], texts["in_payment"]] if has_both else [],
        "description": "; ".join(f"{bar['year']}: {bar['amount']}" for bar in bars),
    }


def _cents(amount: str) -> int:
    return int(amount.replace(".", ""))
