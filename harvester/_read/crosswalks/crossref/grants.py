"""A Crossref work of the type `grant`."""

from harvester._model.records import Json
from harvester._read.crosswalks import parts
from harvester._read.crosswalks.crossref import agents
from harvester._read.crosswalks.crossref.native import Amount, Funding, Project, Work
from harvester._read.crosswalks.crossref.products import date_of, landing_page
from harvester._read.crosswalks.draft import Draft, identifiers, present


def grant(draft: Draft, work: Work) -> Json:
    """A grant can have several projects. The funder and the amount are the first that they state."""
    projects = work.project
    funding = next((each for project in projects for each in project.funding), Funding())
    amount = next((project.award_amount for project in projects if project.award_amount), Amount())
    starts = parts.distinct(date_of(each) for project in projects for each in parts.listed(project.award_start))
    ends = parts.distinct(date_of(each) for project in projects for each in parts.listed(project.award_end))
    titles = [(each.language, each.title) for project in projects for each in project.project_title]
    abstracts = [(each.language, each.description) for project in projects for each in project.project_description]
    people = _investigators(draft, projects)
    return present(
        identifiers=identifiers([("doi", work.doi)]),
        grant_number=parts.text(work.award),
        titles=parts.single_texts(titles or [(work.language, each) for each in work.title]),
        abstracts=parts.single_texts(abstracts),
        funding_agency=funding.funder and agents.funder(draft, funding.funder),
        funding_stream=parts.text(funding.scheme),
        currency=parts.text(amount.currency),
        funded_amount=amount.amount if abs(amount.amount or 0) < 2**53 else None,
        duration=present(start=min(starts, default=None), end=max(ends, default=None)),
        website=landing_page(work),
        beneficiaries=parts.distinct(url for each in people for url in each.get("declared_affiliations", ())),
        contributions=people,
    )


def _investigators(draft: Draft, projects: list[Project]) -> list[Json]:
    found: list[Json] = []
    for project in projects:
        roles = {
            "lead applicant": project.lead_investigator,
            "co-applicant": project.co_lead_investigator,
            "project member": project.investigator,
        }
        for role, each in ((role, each) for role, people in roles.items() for each in people):
            if by := agents.agent(draft, each, f"{role} {len(found)}"):
                affiliations = agents.organisations(draft, each.affiliation)
                found.append(present(by=by, declared_affiliations=affiliations, roles=[role]))
    return found
