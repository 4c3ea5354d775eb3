import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { assertOnlyRefusals, audit, fillSignUp, openPage, startProvider, startSite, tab } from "./support.js";

const SETTINGS = { RATE_LIMIT_POSTS_PER_MINUTE: "off" };
const NAMES = ["दिवाली सेल – त्योहारी ऑफ़र", "Été à Zürich, piñata", "IN_Search_NonBrand_Generic_ExactMatch_AllDevices_Q4_2026_AudienceExpansion_TestVariantB_FinalFinal", "Plain"];

const file = (text) => ({ name: "campaigns.csv", mimeType: "text/csv", buffer: Buffer.from(text) });

/** With one campaign dark for three days. */
function adExport(days, names = NAMES) {
  const rows = ["Day,Campaign name,Amount spent (INR),Impressions,Link clicks,Purchases,Purchases conversion value"];
  for (let day = 0; day < days; day += 1) {
    names.forEach((name, place) => {
      const size = (place + 2) * (1 + 0.08 * Math.sin(day * 2.3 + place)) * (place === 0 && day >= 40 && day < 43 ? 0.2 : 1);
      const sales = Math.round(size * (7 - (place % 4)));
      rows.push([new Date(Date.UTC(2026, 0, 1 + day)).toISOString().slice(0, 10), `"${name}"`, (size * 1500).toFixed(2), Math.round(size * 9000), Math.round(size * 160), sales, sales * 640].join());
    });
  }
  return rows.join("\n");
}

async function upload(page, text) {
  await page.getByLabel("A CSV or Excel file").setInputFiles(file(text));
  await page.getByRole("button", { name: "Preview it" }).click();
}

for (const javaScriptEnabled of [true, false]) {
  test(`a stranger uploads an export and gets an answer from it, JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const site = await startSite(t, SETTINGS);
    const { page, faults } = await openPage(t, site, { javaScriptEnabled });
    const look = async (name) => javaScriptEnabled && audit(page, name);
    await page.goto("/");
    await page.getByRole("button", { name: "Upload an ad or traffic export" }).click();
    await tab(page, "Dashboard");
    await page.getByText("This is sample data").waitFor();
    await look("dashboard");
    await tab(page, "Data");
    await upload(page, "%PDF-1.4");
    await page.getByText("This is a PDF").waitFor();
    await upload(page, "Date,Campaign,Cost\n03/04/2026,A,5");
    await page.getByText("either way round").waitFor();
    await look("upload-question");
    await page.getByRole("link", { name: "Day first" }).click();
    await page.getByText("3 Apr 2026").waitFor();
    await page.getByRole("button", { name: "Discard it" }).click();

    await upload(page, `${adExport(60)}\nTotal,,1,1,1,1,1`);
    await page.getByText("Skipped 1 row of totals").waitFor();
    await look("upload");
    await page.getByRole("button", { name: "Import it" }).click();
    await page.getByText("The data is imported.").waitFor();
    await page.getByRole("link", { name: "Ask about budget" }).click();
    await page.getByLabel("Message").fill("What would you change?");
    await page.getByRole("button", { name: "Send" }).click();
    await page.getByText("a day should raise revenue").waitFor();
    await look("budget-answer");
    assertOnlyRefusals(faults, [422]);
  });
}

test("an enterprise imports a large file, brands its report and prints it", async (t) => {
  const provider = await startProvider(t);
  const site = await startSite(t, { ...SETTINGS, ...provider.settings, META_CLIENT_ID: "id", META_CLIENT_SECRET: "secret", META_AUTH_URL: "http://127.0.0.1:9/" });
  const { page, faults } = await openPage(t, site, { timezoneId: "Europe/Berlin" });
  await page.goto("/signup");
  await fillSignUp(page);
  await page.keyboard.press("Enter");
  await page.waitForURL("**/welcome");
  site.command("plan", "set", "ana@example.com", "enterprise");
  await page.goto("/chats/new");
  await page.getByRole("button", { name: "Upload an ad or traffic export" }).click();

  await upload(page, adExport(60, Array.from({ length: 350 }, (_, number) => `Campaign ${number}`)));
  await page.getByRole("button", { name: "Import it" }).click();
  await page.getByRole("progressbar", { name: "Imported so far" }).waitFor();
  await page.getByText("The data is imported.").waitFor();
  await tab(page, "Data");
  await page.getByRole("button", { name: "Undo" }).click();
  await page.getByRole("button", { name: "Yes, undo" }).click();
  await page.getByText("That import is gone").waitFor();
  for (const days of [50, 60]) {
    await upload(page, adExport(days));
    await page.getByRole("button", { name: "Import it" }).click();
    await page.getByText("The data is imported.").waitFor();
    await tab(page, "Data");
  }
  await page.getByText("Replaced", { exact: true }).waitFor();
  await audit(page, "data");

  await tab(page, "Dashboard");
  await page.getByText("Other dates, and comparison").click();
  await page.getByLabel("First day", { exact: true }).fill("2026-02-01");
  await page.getByLabel("Last day", { exact: true }).fill("2026-02-28");
  await page.getByRole("button", { name: "Show these dates" }).click();
  await page.getByRole("heading", { name: "1 Feb to 28 Feb 2026" }).waitFor();
  await page.getByText("Set a monthly budget").click();
  await page.getByLabel("Each month").fill("6 lakh");
  await page.getByRole("button", { name: "Save the budget" }).click();
  await page.getByText("Within budget").waitFor();
  await page.getByRole("link", { name: "ROAS", exact: true }).click();
  await page.locator("th[aria-sort=descending]", { hasText: "ROAS" }).waitFor();
  await page.getByText("Other dates, and comparison").click();
  await audit(page, "dashboard-own");
  await page.goto("/overview");
  await audit(page, "overview");
  await page.getByRole("table").getByRole("link").click();

  await tab(page, "Assistants");
  await page.getByLabel("Name").fill("Board briefing");
  await page.getByLabel("Anomalies").check();
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByText("Saved.").waitFor();
  assert.equal(await page.getByLabel("Name").inputValue(), "");
  await audit(page, "agents");

  await tab(page, "Report");
  await page.getByRole("link", { name: "Mail and brand" }).click();
  await page.waitForLoadState();
  assert.equal(await page.getByLabel("Your time zone").inputValue(), "Europe/Berlin");
  await page.getByLabel("Your name or firm").fill("Chai & Co");
  await page.getByLabel("Colour of the charts").fill("#aa3300");
  await page.getByLabel("Logo").setInputFiles(fileURLToPath(new URL("../app/exports/logo.png", import.meta.url)));
  await page.getByRole("button", { name: "Save the brand" }).click();
  await page.getByText("Saved.").waitFor();
  await audit(page, "report-settings");
  await tab(page, "Report");
  await page.getByText("Add commentary").click();
  await page.getByLabel("Commentary for").fill("A steady two months.\nWe paused one campaign for three days.");
  await page.getByRole("button", { name: "Save the commentary" }).click();
  await page.getByText("Saved.").waitFor();
  await page.getByText("Share by link").click();
  await page.getByRole("button", { name: "Make a link" }).click();
  const client = await openPage(t, site, {});
  await client.page.goto(new URL(await page.locator("#links .secret").innerText()).pathname);
  await client.page.getByText("A steady two months.").waitFor();
  await audit(client.page, "report-public");
  await audit(page, "report");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: "Download PDF" }).click()]);
  const pdf = join(process.env.SCREENSHOTS ?? site.folder, "report.pdf");
  await download.saveAs(pdf);
  const text = execFileSync("pdftotext", [pdf, "-"], { encoding: "utf8" });
  for (const part of ["Chai & Co", "₹", "दिवाली", "Zürich", "FinalFinal"]) assert.ok(text.includes(part), `${part} is not in ${text}`);
  assert.doesNotMatch(text, /Anteroom|\uFFFD/);

  await page.getByRole("link", { name: "New chat" }).first().click();
  await page.getByLabel("Assistant", { exact: true }).selectOption("Board briefing");
  await page.getByLabel("Message").fill("What should we know?");
  await page.keyboard.press("Enter");
  await page.getByText("Calculated from the data").waitFor();
  await audit(page, "explained");
  assertOnlyRefusals(faults, []);
});
