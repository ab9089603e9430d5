"""The handout in Norwegian (bokmål). Model-translated."""

import math

from alces.reporting.handout.wording import NO_BREAK_SPACE, Wording

NORWEGIAN = Wording(
    code="nb",
    thousands=NO_BREAK_SPACE,
    decimal=",",
    percent=f"{NO_BREAK_SPACE}%",
    sex_ratio=lambda bulls_per_cow: 1 / bulls_per_cow if bulls_per_cow else math.inf,
    phrases={
        "title": "Avskytingsplan for elg {years}",
        "advice": "Fell {harvest:,.0f} elg i {year}, mot {before:,.0f} i {last_year}.",
        "outcome": (
            "Med planen går vinterbestanden (elgen som er igjen etter jakta) fra om lag {herd:about} til om lag "
            "{end:about} etter jakta i {year}, og kjønnsforholdet fra {ratio:sexes} til {end_ratio:sexes}. "
            "Målet er {target:,.0f} elg og {target_ratio:sexes}."
        ),
        "sexes": "{ratio:.2f} ku per okse",
        "table": "Planlagt avskyting",
        "year": "År",
        "calves": "Kalv",
        "yearlings": "Ungdyr (1½ år)",
        "adults": "Eldre dyr",
        "male": "hann",
        "female": "hunn",
        "bulls": "okse",
        "cows": "ku",
        "total": "Sum",
        "winter_herd": "Vinterbestand",
        "interval": "90 %-intervall",
        "was_shot": "{year} (felt)",
        "divided": "Der jaktdataene mangler kjønn eller alder, er fordelingen for {year} beregnet.",
        "licences": "I parentes: fellingstillatelser som må tildeles.",
        "region": "Samlet for de {count} områdene: {harvests}.",
        "figure": "Vinterbestand og avskyting",
        "moose": "Antall elg",
        "shot": "Felt",
        "planned": "Planlagt avskyting",
        "target": "Mål",
        "caveats": "Forbehold",
        "revise": "Juster planen etter hver jakt, med de nye jaktdataene.",
        "earlier": "Den forrige planen hadde {harvest:,.0f} for {year}.",
        "chance": "Sannsynligheten for å ende innenfor {margin:.3g}\u00a0% av bestandsmålet er {kept:.0%}.",
        "chance_revised": (
            "Sannsynligheten for å ende innenfor {margin:.3g}\u00a0% av bestandsmålet er {revised:.0%} hvis den "
            "justeres hvert år, og {kept:.0%} ellers."
        ),
        "below": "under",
        "above": "over",
        "risk": "Risikoen for å ende mer enn {far:.3g}\u00a0% {side} målet er {kept:.0%}.",
        "risk_revised": "Risikoen for å ende mer enn {far:.3g}\u00a0% {side} målet er {revised:.0%} og {kept:.0%}.",
        "without_wolves": "Hvis det ikke kommer flere ulver, fell {harvests}.",
        "source": (
            "Beregnet med alces {version} fra jaktdata. Intervaller og sannsynligheter er modellens egne. "
            "Teksten er oversatt av en språkmodell."
        ),
    },
    classes={
        "male_calf": "oksekalver",
        "female_calf": "kukalver",
        "male_yearling": "åringsokser",
        "female_yearling": "åringskyr",
        "calf": "kalver",
        "yearling": "ungdyr",
        "bull": "eldre okser",
        "cow": "eldre kyr",
        "all": "elg",
    },
    caveats={
        "herd_out_of_reach": (
            "En vinterbestand på {target:,.0f} kan ikke nås innen {year}. Planen gir om lag {reached:about}."
        ),
        "ratio_out_of_reach": "Målet om {target:sexes} kan ikke nås innen {year}. Planen gir {reached:sexes}.",
        "no_hunt": "Det felles ingen elg i {years} av årene, første gang i {year}.",
        "harvest_limited": "Taket på {limit:,.0f} elg begrenser avskytingen i {years} av årene.",
        "calf_share_missed": "Kalv utgjør {reached:.0%} av uttaket i {year}, mens ønsket var {target:.0%}.",
        "large_change": "Avskytingen går fra {before:,.0f} til {harvest:,.0f} i {year}. Kan jegerne følge opp?",
        "class_change": "Uttaket av {stage} går fra {before:,.0f} til {harvest:,.0f} i {year}.",
        "change_limited": "Grensen for årlig endring gir {harvest:,.0f} elg i {year}, mot {free:,.0f} ellers.",
        "assumed_response": "Virkningen av avskytingen bygger på regnskap og antatte rater, som dataene knapt tester.",
        "may_run_short": "Ligger planen fast, er det {chance:.0%} risiko for mangel på {stage} til jakta i {year}.",
        "last_harvest_estimated": "Fellingstallene for {year} er ufullstendige. Tallet {harvest:,.0f} er et anslag.",
        "later_records": "Planen starter i {year}, selv om jaktdataene går til {last}.",
        "level_uncertain": (
            "Siste vinterbestand var trolig mellom {low:about} og {high:about}. "
            "Jaktdataene viser utviklingen mye bedre enn størrelsen."
        ),
        "doubtful_records": "Den fulle rapporten har advarsler om jaktdataene ({count}). Les dem før vedtak.",
        "yearlings_estimated": "Jaktdataene skiller ikke ut ungdyr, så deres andel av uttaket er beregnet.",
        "licences_filled": "Planen forutsetter en fellingsprosent på {share:.0%}.",
        "further_wolves": "Flere ulver gir om lag {toll:,.0f} færre elg hver høst fra {year}.",
        "closed_area": "Hvert område regnes som lukket: inn- og utvandring tolkes som fødsler og dødsfall.",
        "no_migration": "Det er ikke regnet med vintertrekk mellom områdene.",
    },
)
