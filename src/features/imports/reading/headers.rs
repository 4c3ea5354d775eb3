//! The headers that platforms write, in their languages, spelled as `columns::key` reduces them.
//! Each list is separated by spaces, with the likeliest first.

use super::roles::ColumnRole;
use crate::features::analysis::{Metric, Vendor};

pub const FIRST_DAYS: &str = "reportingstarts startdate from periodstart fechadeinicio iniciodelinforme \
    berichtsstart berichtsbeginn startdatum iníciodosrelatórios iníciodorelatório débutdesrapports \
    débutdurapport iniziodeireport iniziodelreport startrapportage beginrapportage レポート開始日";
const LAST_DAYS: &str = "reportingends enddate to periodend findelinforme berichtsende términodosrelatórios \
    encerramentodosrelatórios fimdosrelatórios términodorelatório findesrapports findurapport finedeireport \
    finedelreport einderapportage レポート終了日";
const DAYS: &str = "datecomparison daterange day date segmentsdate byday gregoriandate timeperiod día dia fecha \
    data tag datum jour giorno dag dzień gün tarih день дата 日 日付 日期 날짜 일";
pub const WEEKS: &str = "isoweekofisoyear isoyearisoweek yearweek isoweek week weekof weekstarting \
    weekcommencing weeknumber calendarweek semana woche kalenderwoche kw semaine settimana tydzień hafta \
    неделя vecka 週";
pub const WEEK_ENDS: &str = "weekending weekended";
pub const MONTHS: &str = "yearmonth month mes monat mois mês mese maand miesiąc месяц 月";
pub const NTH_DAY: &str = "nthday ntertag dían díanº enésimodía nºdia nodia enésimodia énièmejour nièmejour \
    journ ennesimogiorno giornon ndedag n日目";
pub const NTH_WEEK: &str = "nthweek ntewoche semanan semananº enésimasemana nªsemana énièmesemaine nièmesemaine \
    semainen ennesimasettimana settimanan ndeweek n週目";
pub const NTH_MONTH: &str = "nthmonth ntermonat mesn mesnº enésimomes enésimomês nºmês énièmemois nièmemois \
    moisn ennesimomese mesen ndemaand nか月目";

pub const RESULTS: &str =
    "results resultados ergebnisse résultats risultati resultaten wyniki 結果";
pub const RESULT_KINDS: &str = "resultindicator resulttype indicadorderesultado indicadorderesultados \
    tipoderesultado ergebnisindikator ergebnisart ergebnistyp indicateurderésultat indicateurderésultats \
    typederésultat indicatoredeirisultati indicatoredirisultato indicatorerisultato tipodirisultato \
    resultaatindicator resultaattype wskaźnikwyniku typwyniku 結果インジケーター 結果のタイプ";

pub const CHANNELS: &str = "sessionprimarychannelgroup sessiondefaultchannelgroup sessiondefaultchannelgrouping \
    defaultchannelgroup channelgroup channel canal kanal canale kanaal grupodecanalespredeterminadodelasesión \
    grupodecanalesprincipaldelasesión grupodecanaispadrãodasessão grupoprincipaldecanaisdasessão \
    sitzungprimärechannelgruppe sitzungstandardchannelgruppe groupedecanauxprincipaldelasession \
    groupedecanauxpardéfautpourlasession";
pub const CAMPAIGNS: &str = "campaignname campaign campaña nombredelacampaña campanha nomedacampanha kampagne \
    kampagnenname namederkampagne campagne nomdelacampagne campagna nomedellacampagna campagnenaam kampania \
    nazwakampanii kampanya кампания kampanj キャンペーン キャンペーン名 广告系列 캠페인";
const PARTS_OF_CAMPAIGNS: &str = "adsetname adgroup adgroupname adname nombredelconjuntodeanuncios \
    nomedoconjuntodeanúncios namederanzeigengruppe anzeigengruppe grupodeanuncios grupodeanúncios groupedannonces";
const SOURCES: &str = "sessionsourcemedium sessionsource sessionmedium sessioncampaign sessionmanualsource \
    firstuserprimarychannelgroup firstuserdefaultchannelgroup sourcemedium source";

/// Meta's plain clicks include likes and comments, so these are preferred.
const LINK_CLICKS: &str = "linkclicks linkklicks clicsenelenlace cliquesnolink clicssurunlien clicssurlelien \
    clicsullink klikkenoplink klikkenoplinks linkklikken kliknięcialinku リンクのクリック";

/// Lists the role's known headers.
pub fn of(role: ColumnRole) -> impl Iterator<Item = &'static str> {
    let lists: &[&str] = match role {
        ColumnRole::Date => {
            &[DAYS, NTH_DAY, NTH_WEEK, NTH_MONTH, FIRST_DAYS, WEEKS, WEEK_ENDS, MONTHS]
        }
        ColumnRole::End => &[LAST_DAYS],
        ColumnRole::Name => &[CAMPAIGNS, PARTS_OF_CAMPAIGNS, CHANNELS, SOURCES, "platform name"],
        ColumnRole::Currency => {
            &["currencycode currency accountcurrency moneda divisa códigodemoneda moeda \
            códigodamoeda währung währungscode devise codededevise codedeladevise valuta codicevaluta \
            valutacode waluta kodwaluty parabirimikodu кодвалюты 通貨コード 通貨"]
        }
        ColumnRole::Figure(metric) => of_metric(metric),
    };
    lists.iter().flat_map(|list| list.split(' '))
}

fn of_metric(metric: Metric) -> &'static [&'static str] {
    match metric {
        Metric::Spend => {
            &["cost amountspent totalspent spend adspend spent totalcost totalspend coste costo \
            importegastado totalgastado gastototal custo valorusado valorgasto montantegasto kosten \
            gesamtausgaben ausgegebenerbetrag coût montantdépensé importospeso besteedbedrag koszt wydanakwota \
            maliyet стоимость расходы kostnad 費用 消化金額 费用 비용"]
        }
        Metric::Impressions => {
            &["impressions impr impression impresiones impressões impressionen impressioni \
            vertoningen weergaven wyświetlenia gösterim göstr показы exponeringar 表示回数 インプレッション \
            展示次数 노출수"]
        }
        Metric::Clicks => &[
            LINK_CLICKS,
            "clicks click clics cliques klicks clic klikken kliknięcia tıklamalar \
            клики klick クリック数 点击次数 클릭수 interactions",
        ],
        Metric::Sessions => {
            &["sessions visits sesiones sessões sitzungen sessioni sessies sesje oturumlar \
            сеансы セッション"]
        }
        Metric::Users => {
            &["activeusers totalusers users usuariosactivos usuáriosativos aktivenutzer \
            utilisateursactifs utentiattivi actievegebruikers アクティブユーザー"]
        }
        Metric::Engaged => {
            &["engagedsessions sesionesconinteracción sessõesengajadas sitzungenmitinteraktionen \
            sessionsavecengagement sessioniconcoinvolgimento sessiesmetbetrokkenheid"]
        }
        Metric::Carts => &["addtocarts addstocart"],
        Metric::Checkouts => &["checkouts checkoutsinitiated"],
        Metric::Conversions => &[
            "conversions conversion conv keyevents purchases websitepurchases \
            ecommercepurchases transactions orders conversiones conversões conversioni conversies konwersje \
            dönüşümler конверсии konverteringar コンバージョン 转化次数 전환수 eventosclave eventosprincipais \
            schlüsselereignisse événementsclés eventichiave belangrijkegebeurtenissen キーイベント compras \
            käufe achats acquisti aankopen",
            RESULTS,
            "leads",
        ],
        Metric::Revenue => {
            &["convvalue conversionvalue totalconversionvalue purchasesconversionvalue \
            purchaseconversionvalue websitepurchasesconversionvalue totalconvvalue totalcompletepaymentvalue \
            totalpurchasevalue totalrevenue purchaserevenue revenue valordeconv valortotaldeconversión ingresos \
            ingresostotales receita receitatotal umsatz gesamtumsatz convwert conversionwert valeurdeconv \
            revenutotal valordeconversão valordeconversióndecompras valordeconversãodacompra \
            conversionwertfürkäufe valeurdeconversiondesachats valoreconv entratetotali convwaarde \
            totaleopbrengst wartośćkonw コンバージョン値"]
        }
    }
}

/// Headers that only one platform uses. LinkedIn and Microsoft share some with Google Ads, so they come first.
pub const SIGNS: [(Vendor, &str); 8] = [
    (Vendor::TikTok, "byday primarystatus totalcompletepaymentvalue"),
    (Vendor::Microsoft, "gregoriandate timeperiod accountnumber"),
    (
        Vendor::Meta,
        "amountspent reportingstarts resultindicator importegastado valorusado ausgegebenerbetrag \
        montantdépensé importospeso besteedbedrag wydanakwota 消化金額",
    ),
    (
        Vendor::LinkedIn,
        "totalspent campaigngroupname totalgastado gastototal gesamtausgaben viralimpressions",
    ),
    (Vendor::GoogleAds, "impr currencycode campaignstatus avgcpc convvalue"),
    (
        Vendor::Ga4,
        "keyevents activeusers engagedsessions sessionprimarychannelgroup sessiondefaultchannelgroup \
        sessionsourcemedium sessionsource sessionmanualsource eventosclave eventosprincipais \
        schlüsselereignisse événementsclés eventichiave",
    ),
    (Vendor::Ga4, NTH_DAY),
    (Vendor::Ga4, NTH_WEEK),
];
