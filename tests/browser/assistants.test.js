import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { assertOnlyRefusals, audit, fillSignUp, openPage, openStaffPage, startProvider, startSite, tab } from "./support.js";

const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const REFUNDS = file("refunds.md", "# Returns\n\nRefunds are paid within 14 days of the parcel reaching our warehouse.");
const SHIPPING = file("shipping.txt", "Orders are shipped from Leeds. Delivery to Ireland costs nine euros.");

async function makeAssistant(page) {
  await page.goto("/admin/assistants");
  await page.getByLabel("Name").fill("Shop helper");
  await page.getByRole("button", { name: "Make a draft" }).click();
  await page.getByRole("link", { name: "Knowledge", exact: true }).click();
  await page.getByLabel("Files", { exact: true }).setInputFiles([REFUNDS, SHIPPING, file("broken.pdf", "%PDF-1.7")]);
  await page.getByLabel("Visitors may read these files whole").check();
  await page.getByRole("button", { name: "Add the files" }).click();
  await page.getByText("3 sources · 1 refused").waitFor();
}

async function ask(page, question, replies) {
  await page.getByLabel("Message").fill(question);
  await page.keyboard.press("Enter");
  if (replies) await page.locator(".reply[data-status=complete]").nth(replies - 1).waitFor();
}

test("staff make an assistant of their documents with no key, and a guest uses it on to the limit and sign-up", async (t) => {
  const site = await startSite(t, { TRIAL_MAX_MSG: "2" });
  const { page, faults } = await openStaffPage(t, site);
  await makeAssistant(page);
  await page.getByLabel("Ask it").fill("What does delivery cost?");
  await page.keyboard.press("Enter");
  await page.locator(".trial .quote", { hasText: "nine euros" }).waitFor();
  await audit(page, "admin-knowledge");

  await page.getByRole("link", { name: "Settings", exact: true }).first().click();
  await page.getByLabel("Description").fill("Answers about orders, delivery and returns.");
  await page.getByLabel("Suggested questions").fill("When are refunds paid?\nWhat does delivery cost?");
  await page.getByLabel("Picture").setInputFiles(fileURLToPath(new URL("../app/exports/logo.png", import.meta.url)));
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByText("Saved.", { exact: true }).waitFor();
  await audit(page, "admin-assistant");
  await page.getByLabel("Greeting").fill("Hello! Ask me about your order.");
  await page.getByRole("button", { name: "Publish" }).click();
  await page.getByText("It is published.").waitFor();
  assert.equal(await page.getByLabel("Greeting").inputValue(), "Hello! Ask me about your order.");

  const guest = await openPage(t, site);
  await guest.page.goto("/");
  await audit(guest.page, "assistant-landing");
  await guest.page.getByRole("button", { name: "When are refunds paid?" }).click();
  await guest.page.locator(".quote", { hasText: "within 14 days" }).getByText("refunds.md").waitFor();
  await ask(guest.page, "Where are orders shipped from?", 2);
  await audit(guest.page, "assistant-quotes");
  await ask(guest.page, "Is delivery to Ireland free?");
  const dialog = guest.page.getByRole("dialog");
  await fillSignUp(dialog);
  await guest.page.keyboard.press("Enter");
  await guest.page.getByText("Free plan").waitFor();
  assert.equal(await guest.page.getByLabel("Message").inputValue(), "Is delivery to Ireland free?");
  await guest.page.getByRole("button", { name: "Send" }).click();
  await guest.page.locator(".quote").nth(2).getByRole("link", { name: "Read the whole document" }).click();
  await guest.page.getByRole("heading", { name: "shipping.txt" }).waitFor();
  await audit(guest.page, "source");

  await guest.page.goto("/");
  await guest.page.getByRole("link", { name: "My workspace" }).click();
  await tab(guest.page, "Knowledge");
  await guest.page.getByLabel("Files").setInputFiles(file("notes.txt", "My order number is A7."));
  await guest.page.getByRole("button", { name: "Add the files" }).click();
  await guest.page.getByText("1 passage").waitFor();
  await audit(guest.page, "workspace-knowledge");

  await page.getByLabel("Who may use it").selectOption("some");
  for (const plan of ["Guest", "Free", "Student"]) await page.getByLabel(plan, { exact: true }).uncheck();
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByText("Saved.", { exact: true }).waitFor();
  await guest.page.goto("/a/shop-helper");
  await guest.page.locator("#lock", { hasText: "Professional" }).waitFor();
  await audit(guest.page, "assistant-locked");
  assertOnlyRefusals([...faults, ...guest.faults], [403]);
});

test("a citation opens its passage, and a tool waits to be allowed", async (t) => {
  const server = spawn(process.execPath, [fileURLToPath(new URL("mcp_server.js", import.meta.url))], { env: {}, stdio: ["ignore", "pipe", "ignore"] });
  t.after(() => server.kill());
  const address = new Promise((resolve) => createInterface(server.stdout).on("line", (line) => line.startsWith("http:") && resolve(line)));
  const provider = await startProvider(t);
  const site = await startSite(t, { ...provider.settings, AI_API_KEY: "sk-for-tests" });
  const { page, faults } = await openStaffPage(t, site);
  await page.goto("/admin/tool-servers");
  await page.getByLabel("Name").fill("Calculator");
  await page.getByLabel("Address").fill(await address);
  await page.getByRole("button", { name: "Connect and save" }).click();
  await page.getByText("The server answered.").waitFor();
  await audit(page, "admin-tool-servers");
  await makeAssistant(page);
  await page.getByRole("link", { name: "Tools", exact: true }).click();
  const sum = page.getByRole("group", { name: "get-sum" });
  await sum.getByLabel("get-sum").check();
  await sum.getByLabel("Ask the person first").check();
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByText("Saved.", { exact: true }).waitFor();
  await audit(page, "admin-tools");
  await page.getByRole("button", { name: "Publish" }).click();
  await page.getByText("It is published.").waitFor();

  const guest = await openPage(t, site);
  await guest.page.goto("/");
  const call = { index: 0, id: "one", function: { name: "get-sum", arguments: '{"a": 9, "b": 9}' } };
  provider.script.push({ tool_calls: [call] }, "Delivery to Ireland is nine euros [1], so two orders cost 18 [4].");
  await ask(guest.page, "What does delivery of two orders to Ireland cost?");
  await guest.page.getByText("waiting for your answer").waitFor();
  await audit(guest.page, "tool-waiting");
  await guest.page.getByRole("button", { name: "Allow" }).click();
  await guest.page.getByText("two orders cost 18.").waitFor();
  await guest.page.locator(".reply[data-status=complete] .call summary").click();
  await guest.page.getByText("is 18").waitFor();
  await audit(guest.page, "assistant-cited");
  await guest.page.getByRole("button", { name: "Source 1" }).click();
  await guest.page.getByRole("dialog", { name: "Source 1" }).getByText("shipped from Leeds").waitFor();
  await audit(guest.page, "citation");
  assertOnlyRefusals([...faults, ...guest.faults], []);
});
