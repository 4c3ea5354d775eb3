import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";

import { assertOnlyRefusals, audit, openPage, openStaffPage, startSite } from "./support.js";

/** The operator's own app: a page on another origin, which also takes webhooks. */
async function startApp(t) {
  const server = createServer((_, response) => response.writeHead(200, { "content-type": "text/html" }).end("<h1>My app</h1>"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test("staff set up an app, whose customer follows a link to a plan and comes back", async (t) => {
  const [site, app] = [await startSite(t), await startApp(t)];
  const [{ page, faults }, { page: staff, faults: staffFaults }] = [await openPage(t, site), await openStaffPage(t, site)];
  await staff.goto("/admin/api");
  await staff.getByLabel("Your sites’ origins").fill(app);
  await staff.getByRole("button", { name: "Save access" }).click();
  await staff.getByText("Saved.").waitFor();
  await staff.getByLabel("Name", { exact: true }).fill("Exports");
  await staff.getByLabel("Id", { exact: true }).fill("exports");
  await staff.getByRole("button", { name: "Save the feature" }).click();
  await staff.getByText("no plan has any yet").waitFor();
  await staff.getByLabel("Name of a new key").fill("Backend");
  await staff.getByRole("button", { name: "Make the key" }).click();
  const key = await staff.locator(".secret").textContent();
  await audit(staff, "admin-api");
  const call = async (method, path, body) => {
    const headers = { authorization: `Bearer ${key}` };
    return (await fetch(`${site.url}/api/operator${path}`, { method, headers, body: JSON.stringify(body) })).json();
  };
  for (const [plan, exports] of [["free", "5"], ["professional", "500"]]) {
    await staff.goto(`/admin/plans/${plan}`);
    await staff.getByLabel("Exports, a month").fill(exports);
    if (plan === "free") await audit(staff, "admin-plan-features");
    await staff.getByRole("button", { name: "Save the plan" }).click();
    await staff.getByText("Saved.").waitFor();
  }
  await staff.goto("/admin/webhooks");
  await staff.getByLabel("Address of a new endpoint").fill(`${app}/webhooks`);
  await staff.getByRole("button", { name: "Add the endpoint" }).click();
  await staff.getByText("whsec_").waitFor();

  await call("PUT", "/customers/ana", { plan: "free", email: "ana@example.com" });
  await call("POST", "/customers/ana/usage", { feature: "exports", amount: 4 });
  const open = async (to) => page.goto(new URL((await call("POST", "/customers/ana/links", { to, return_url: `${app}/settings` })).url).pathname);
  await open("billing");
  await page.getByRole("heading", { name: "Free plan" }).waitFor();
  await audit(page, "customer-billing");
  await page.getByRole("link", { name: "Usage" }).click();
  await page.getByRole("meter", { name: "Exports" }).waitFor();
  await audit(page, "customer-usage");
  await page.getByRole("link", { name: "Plans" }).click();
  await page.getByText("Exports: 500 a month").waitFor();
  await audit(page, "customer-pricing");
  await page.locator("#professional").getByRole("link").click();
  await page.getByRole("heading", { name: "Change your plan" }).waitFor();
  await audit(page, "customer-plan");
  await page.getByRole("button", { name: /Try free/ }).click();
  await page.getByRole("heading", { name: "My app" }).waitFor();
  assert.equal(page.url(), `${app}/settings`);
  assert.equal((await call("GET", "/customers/ana")).features.exports.remaining, 496);

  await page.goto(`${site.url}/customer/open/00`);
  await audit(page, "customer-dead-link");
  await page.goto(app);

  const trial = await page.evaluate(async (url) => {
    const headers = { "content-type": "application/json" };
    return (await fetch(`${url}/api/projects/anonymous`, { method: "POST", headers, body: '{"name": "From a page"}' })).status;
  }, site.url);
  assert.equal(trial, 201);

  await staff.goto("/admin/webhooks");
  await staff.getByText("customer.signed_up").first().click();
  await audit(staff, "admin-webhooks");
  assertOnlyRefusals([...faults, ...staffFaults], [410]);
});
