"""The handout in Swedish. Model-translated."""

from alces.reporting.handout.wording import NO_BREAK_SPACE, Form, Wording

SWEDISH = Wording(
    code="sv",
    thousands=NO_BREAK_SPACE,
    decimal=",",
    percent=f"{NO_BREAK_SPACE}%",
    sex_ratio=lambda bulls_per_cow: bulls_per_cow / (1 + bulls_per_cow),
    phrases={
        "title": "Avskjutningsplan för älg {years}",
        "advice": "Fäll {harvest:,.0f} älgar år {year}, mot {before:,.0f} år {last_year}.",
        "outcome": (
            "Med planen går vinterstammen (älgarna som finns kvar efter jakten) från cirka {herd:about} till cirka "
            "{end:about} efter jakten {year}, och könsfördelningen bland vuxna från {ratio:sexes} till "
            "{end_ratio:sexes}. Målet är {target:,.0f} älgar och {target_ratio:sexes}."
        ),
        "sexes": "{ratio:.0%} tjurar",
        "table": "Planerad avskjutning",
        "year": "År",
        "calves": "Kalvar",
        "yearlings": "Fjolingar",
        "adults": "Äldre djur",
        "male": "tjur",
        "female": "kviga",
        "bulls": "tjur",
        "cows": "ko",
        "total": "Summa",
        "winter_herd": "Vinterstam",
        "interval": "90 %-intervall",
        "was_shot": "{year} (fällda)",
        "divided": "Där jaktstatistiken saknar kön eller ålder är fördelningen för {year} skattad.",
        "licences": "Inom parentes: den tilldelning som behövs.",
        "region": "Totalt för de {count} områdena: {harvests}.",
        "figure": "Vinterstam och avskjutning",
        "moose": "Antal älgar",
        "shot": "Fällda",
        "planned": "Planerad avskjutning",
        "target": "Mål",
        "caveats": "Att tänka på",
        "revise": "Justera planen efter varje jakt, med den nya statistiken.",
        "earlier": "Den förra planen hade {harvest:,.0f} för {year}.",
        "chance": "Sannolikheten att hamna inom {margin:.3g}\u00a0% från målet för stammen är {kept:.0%}.",
        "chance_revised": (
            "Sannolikheten att hamna inom {margin:.3g}\u00a0% från målet för stammen är {revised:.0%} om den justeras "
            "varje år, och annars {kept:.0%}."
        ),
        "below": "under",
        "above": "över",
        "risk": "Risken att hamna mer än {far:.3g}\u00a0% {side} målet är {kept:.0%}.",
        "risk_revised": "Risken att hamna mer än {far:.3g}\u00a0% {side} målet är {revised:.0%} respektive {kept:.0%}.",
        "without_wolves": "Om inga fler vargar kommer, fäll {harvests}.",
        "source": (
            "Beräknat med alces {version} ur jaktstatistik. Intervall och sannolikheter är modellens egna. "
            "Texten är översatt av en språkmodell."
        ),
    },
    classes={
        "male_calf": "tjurkalvar",
        "female_calf": "kvigkalvar",
        "male_yearling": "fjolårstjurar",
        "female_yearling": "fjolårskvigor",
        "calf": "kalvar",
        "yearling": "fjolingar",
        "bull": "äldre tjurar",
        "cow": "äldre kor",
        "all": "älgar",
    },
    caveats={
        "herd_out_of_reach": (
            "En vinterstam på {target:,.0f} kan inte nås till {year}. Planen ger cirka {reached:about}."
        ),
        "ratio_out_of_reach": "Målet {target:sexes} kan inte nås till {year}. Planen ger {reached:sexes}.",
        "no_hunt": "Ingen älg fälls under {years} av åren, första gången {year}.",
        "harvest_limited": "Taket på {limit:,.0f} älgar begränsar avskjutningen under {years} av åren.",
        "calf_share_missed": "Kalvandelen i avskjutningen är {reached:.0%} år {year}, mot önskade {target:.0%}.",
        "large_change": "Avskjutningen går från {before:,.0f} till {harvest:,.0f} år {year}. Klarar jägarna det?",
        "class_change": "Avskjutningen av {stage} går från {before:,.0f} till {harvest:,.0f} år {year}.",
        "change_limited": "Gränsen för årlig ändring ger {harvest:,.0f} älgar år {year}, mot annars {free:,.0f}.",
        "assumed_response": "Avskjutningens verkan bygger på bokföring och antagna tal, som statistiken knappt prövar.",
        "may_run_short": "Om planen ligger fast är risken {chance:.0%} för brist på {stage} till jakten {year}.",
        "last_harvest_estimated": "Avskjutningen {year} är inte helt rapporterad. Talet {harvest:,.0f} är skattat.",
        "later_records": "Planen börjar {year}, trots att jaktstatistiken går till {last}.",
        "level_uncertain": (
            "Den senaste vinterstammen var troligen mellan {low:about} och {high:about}. "
            "Statistiken visar förändringen mycket bättre än storleken."
        ),
        "doubtful_records": "Den fullständiga rapporten har varningar om underlaget ({count}). Läs dem före beslut.",
        "yearlings_estimated": "Statistiken skiljer inte ut fjolingar, så deras andel av avskjutningen är skattad.",
        "licences_filled": "Planen förutsätter att {share:.0%} av tilldelningen fälls.",
        "further_wolves": "Fler vargar ger cirka {toll:,.0f} färre älgar varje höst från {year}.",
        "closed_area": "Varje område räknas som slutet: in- och utvandring tolkas som födslar och dödsfall.",
        "no_migration": "Ingen vintervandring mellan områdena är medräknad.",
    },
    form=Form(
        animals=("Tjur", "Hondjur", "Kalv", "Totalt"),
        per_area="Per 1\u00a0000\u00a0ha",
        shares="Andel",
        of_calves="kalv",
        of_bulls="tjur av vuxna",
        note="Tjur och hondjur omfattar fjolingar.",
    ),
)
